/* Compiles HLSL compute shaders with d3dcompiler_47.dll, with wgpu's arguments. Exits with 1 if any fails. */
#include <d3dcompiler.h>
#include <stdio.h>

int main(int argc, char **argv) {
    static char text[1 << 22];
    pD3DCompile compile = (void *)GetProcAddress(LoadLibraryA("d3dcompiler_47.dll"), "D3DCompile");
    if (!compile) return puts("cannot load FXC"), 2;
    int failed = 0;
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        if (!file) return perror(argv[i]), 2;
        size_t size = fread(text, 1, sizeof text, file);
        fclose(file);
        ID3DBlob *code, *errors = NULL;
        HRESULT status =
            compile(text, size, argv[i], NULL, NULL, "main", "cs_5_1", D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, &errors);
        printf("%s: %s\n", argv[i], status ? "REJECTED" : "ok");
        if (status && errors) puts(errors->lpVtbl->GetBufferPointer(errors));
        fflush(stdout);
        failed |= status != 0;
    }
    return failed;
}
