/* A Vulkan driver that poses as a real GPU and fails on demand. Lavapipe does the work.
 *
 *   with-mock COMMAND [ARGUMENT...]     builds this file and runs a command on it
 *
 * By hand: cc -O2 -shared -fPIC -pthread -Wl,-z,nodelete mock_driver.c -o mock.so -ldl,
 * then name mock.so in an ICD manifest, and the manifest in VK_ICD_FILENAMES.
 *
 * Environment, all optional:
 *   MOCK_GPU_TYPE=T        discrete (the default) or integrated.
 *   MOCK_LOSE_AT_SUBMIT=N  The device is lost at the Nth vkQueueSubmit, counted from 1.
 *   MOCK_LOSE_AT_WAIT=N    The device is lost at the Nth wait for, or look at, a semaphore or a
 *                          fence. After either loss, all submits and waits of the process fail.
 *   MOCK_LOSE_ONLY=N       With several GPUs, only the one numbered N, from 0, is lost.
 *   MOCK_SLOW_FROM_SUBMIT=N  From the Nth vkQueueSubmit on, each takes 250 ms longer, as when a
 *                          driver has paged memory out.
 *   MOCK_SUBMIT_MS=N       Each vkQueueSubmit takes N ms longer, which sets a card's pace.
 *   MOCK_MEMORY_MB=N       The heap and its budget are N MiB, and allocations past that fail.
 *                          There is one heap, so staging and readback buffers count too.
 *   MOCK_BUDGET_MB=N       Only the budget of VK_EXT_memory_budget is N MiB. Allocations past it
 *                          succeed, as they do on a driver that pages memory out.
 *   MOCK_DUMP_SPIRV=DIR    Every shader module is written to DIR/00.spv, DIR/01.spv and so on.
 *   MOCK_SUBGROUP_SIZE=N   The subgroup size that is reported, to dump the shaders that such a GPU
 *                          would get. Lavapipe still runs its own size, so results may be wrong.
 *   MOCK_REPORT=1          Counts of submits, waits and memory are printed when a device is closed.
 *
 * All state belongs to the loaded library, so each copy of the library is a separate GPU.
 */

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <vulkan/vk_icd.h>

#define LAVAPIPE "libvulkan_lvp.so"
#ifndef GPU_INDEX
#define GPU_INDEX 0
#endif
#define MIB (1024ul * 1024ul)

/* The functions that the mock replaces: NAME is served by mock_NAME, which can call real.NAME. */
#define REPLACED_FUNCTIONS(X)             \
    X(GetDeviceProcAddr)                  \
    X(GetPhysicalDeviceProperties)        \
    X(GetPhysicalDeviceProperties2)       \
    X(GetPhysicalDeviceMemoryProperties)  \
    X(GetPhysicalDeviceMemoryProperties2) \
    X(EnumerateDeviceExtensionProperties) \
    X(CreateDevice)                       \
    X(DestroyDevice)                      \
    X(AllocateMemory)                     \
    X(FreeMemory)                         \
    X(CreateShaderModule)                 \
    X(QueueSubmit)                        \
    X(QueueWaitIdle)                      \
    X(DeviceWaitIdle)                     \
    X(WaitSemaphores)                     \
    X(GetSemaphoreCounterValue)           \
    X(WaitForFences)                      \
    X(GetFenceStatus)

static struct {
    PFN_vk_icdNegotiateLoaderICDInterfaceVersion NegotiateVersion;
    PFN_vkGetInstanceProcAddr GetInstanceProcAddr;
#define DECLARE(name) PFN_vk##name name;
    REPLACED_FUNCTIONS(DECLARE)
#undef DECLARE
} real;

/* A number is 0 if its variable is not set. */
static struct {
    bool integrated, report;
    unsigned long lose_at_submit, lose_at_wait, slow_from_submit, submit_ms, subgroup_size;
    VkDeviceSize heap_bytes, budget_bytes;
    const char *dump_directory;
} settings;

static atomic_ulong submits, waits, budget_queries, shaders;
static atomic_bool is_lost;

typedef struct Allocation {
    VkDeviceMemory handle;
    VkDeviceSize bytes;
    struct Allocation *next;
} Allocation;

static struct {
    pthread_mutex_t lock;
    Allocation *allocations;
    VkDeviceSize used, peak;
} heap = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* ---- Start-up ---- */

/* Ends the process: a test must not pass because its mock was set up wrongly. */
__attribute__((format(printf, 1, 2))) static _Noreturn void die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("mock GPU: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _Exit(125);
}

static const char *text_setting(const char *name) {
    const char *text = getenv(name);
    return text && *text ? text : NULL;
}

static unsigned long number_setting(const char *name) {
    const char *text = text_setting(name);
    if (text && text[strspn(text, "0123456789")]) die("%s=%s is not a whole number", name, text);
    return text ? strtoul(text, NULL, 10) : 0;
}

__attribute__((constructor)) static void start(void) {
    const char *type = text_setting("MOCK_GPU_TYPE");
    settings.integrated = type && !strcmp(type, "integrated");
    if (type && !settings.integrated && strcmp(type, "discrete"))
        die("MOCK_GPU_TYPE=%s is neither discrete nor integrated", type);
    settings.report = number_setting("MOCK_REPORT");
    settings.lose_at_submit = number_setting("MOCK_LOSE_AT_SUBMIT");
    settings.lose_at_wait = number_setting("MOCK_LOSE_AT_WAIT");
    if (text_setting("MOCK_LOSE_ONLY") && number_setting("MOCK_LOSE_ONLY") != GPU_INDEX)
        settings.lose_at_submit = settings.lose_at_wait = 0;
    settings.slow_from_submit = number_setting("MOCK_SLOW_FROM_SUBMIT");
    settings.submit_ms = number_setting("MOCK_SUBMIT_MS");
    settings.subgroup_size = number_setting("MOCK_SUBGROUP_SIZE");
    settings.heap_bytes = number_setting("MOCK_MEMORY_MB") * MIB;
    settings.budget_bytes = number_setting("MOCK_BUDGET_MB") * MIB;
    settings.dump_directory = text_setting("MOCK_DUMP_SPIRV");

    void *lavapipe = dlopen(LAVAPIPE, RTLD_NOW | RTLD_LOCAL);
    if (!lavapipe) die("%s (install mesa-vulkan-drivers)", dlerror());
    real.NegotiateVersion = dlsym(lavapipe, "vk_icdNegotiateLoaderICDInterfaceVersion");
    real.GetInstanceProcAddr = dlsym(lavapipe, "vk_icdGetInstanceProcAddr");
}

/* ---- Identity ---- */

static void disguise(VkPhysicalDeviceProperties *properties) {
    properties->deviceType =
        settings.integrated ? VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU : VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    strcpy(properties->deviceName, settings.integrated ? "Mock integrated GPU" : "Mock discrete GPU");
}

static void report_subgroup_size(VkBaseOutStructure *entry, uint32_t size) {
    if (entry->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_PROPERTIES) {
        ((VkPhysicalDeviceSubgroupProperties *)entry)->subgroupSize = size;
    } else if (entry->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_SIZE_CONTROL_PROPERTIES) {
        VkPhysicalDeviceSubgroupSizeControlProperties *control = (void *)entry;
        control->minSubgroupSize = control->maxSubgroupSize = size;
    } else if (entry->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES) {
        ((VkPhysicalDeviceVulkan11Properties *)entry)->subgroupSize = size;
    } else if (entry->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_PROPERTIES) {
        VkPhysicalDeviceVulkan13Properties *core = (void *)entry;
        core->minSubgroupSize = core->maxSubgroupSize = size;
    }
}

static void mock_GetPhysicalDeviceProperties(VkPhysicalDevice gpu, VkPhysicalDeviceProperties *properties) {
    real.GetPhysicalDeviceProperties(gpu, properties);
    disguise(properties);
}

static void mock_GetPhysicalDeviceProperties2(VkPhysicalDevice gpu, VkPhysicalDeviceProperties2 *properties) {
    real.GetPhysicalDeviceProperties2(gpu, properties);
    disguise(&properties->properties);
    if (!settings.subgroup_size) return;
    for (VkBaseOutStructure *entry = properties->pNext; entry; entry = entry->pNext)
        report_subgroup_size(entry, settings.subgroup_size);
}

/* ---- Memory ---- */

static bool is_budget_extension(const char *name) {
    return !strcmp(name, VK_EXT_MEMORY_BUDGET_EXTENSION_NAME);
}

/* Lavapipe's extensions, and VK_EXT_memory_budget if it is not one of them. */
static VkResult mock_EnumerateDeviceExtensionProperties(VkPhysicalDevice gpu, const char *layer,
                                                        uint32_t *count, VkExtensionProperties *extensions) {
    uint32_t total = 0;
    VkResult result = real.EnumerateDeviceExtensionProperties(gpu, layer, &total, NULL);
    if (result != VK_SUCCESS) return result;
    VkExtensionProperties all[total + 1];
    real.EnumerateDeviceExtensionProperties(gpu, layer, &total, all);

    bool has_budget = false;
    for (uint32_t i = 0; i < total; i++) has_budget |= is_budget_extension(all[i].extensionName);
    if (!has_budget) all[total++] = (VkExtensionProperties){VK_EXT_MEMORY_BUDGET_EXTENSION_NAME, 1};

    if (!extensions || *count > total) *count = total;
    if (extensions) memcpy(extensions, all, *count * sizeof *all);
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

/* The mock serves VK_EXT_memory_budget itself, and an old lavapipe would refuse it. */
static VkResult mock_CreateDevice(VkPhysicalDevice gpu, const VkDeviceCreateInfo *request,
                                  const VkAllocationCallbacks *allocator, VkDevice *device) {
    const char *names[request->enabledExtensionCount + 1];
    VkDeviceCreateInfo filtered = *request;
    filtered.ppEnabledExtensionNames = names;
    filtered.enabledExtensionCount = 0;
    for (uint32_t i = 0; i < request->enabledExtensionCount; i++) {
        const char *name = request->ppEnabledExtensionNames[i];
        if (!is_budget_extension(name)) names[filtered.enabledExtensionCount++] = name;
    }
    return real.CreateDevice(gpu, &filtered, allocator, device);
}

static void mock_GetPhysicalDeviceMemoryProperties(VkPhysicalDevice gpu,
                                                   VkPhysicalDeviceMemoryProperties *properties) {
    real.GetPhysicalDeviceMemoryProperties(gpu, properties);
    if (settings.heap_bytes) properties->memoryHeaps[0].size = settings.heap_bytes;
}

static void mock_GetPhysicalDeviceMemoryProperties2(VkPhysicalDevice gpu,
                                                    VkPhysicalDeviceMemoryProperties2 *properties) {
    real.GetPhysicalDeviceMemoryProperties2(gpu, properties);
    VkMemoryHeap *only_heap = &properties->memoryProperties.memoryHeaps[0];
    if (settings.heap_bytes) only_heap->size = settings.heap_bytes;
    for (VkBaseOutStructure *entry = properties->pNext; entry; entry = entry->pNext) {
        if (entry->sType != VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT) continue;
        VkPhysicalDeviceMemoryBudgetPropertiesEXT *budget = (void *)entry;
        budget_queries++;
        budget->heapBudget[0] = settings.budget_bytes ? settings.budget_bytes : only_heap->size;
        pthread_mutex_lock(&heap.lock);
        budget->heapUsage[0] = heap.used;
        pthread_mutex_unlock(&heap.lock);
    }
}

static VkResult mock_AllocateMemory(VkDevice device, const VkMemoryAllocateInfo *request,
                                    const VkAllocationCallbacks *allocator, VkDeviceMemory *memory) {
    VkDeviceSize bytes = request->allocationSize;
    VkResult result = VK_ERROR_OUT_OF_DEVICE_MEMORY;
    pthread_mutex_lock(&heap.lock);
    if (settings.heap_bytes && heap.used + bytes > settings.heap_bytes) {
        fprintf(stderr, "mock GPU: refused %.1f MiB with %.1f MiB in use\n", (double)bytes / MIB,
                (double)heap.used / MIB);
    } else {
        result = real.AllocateMemory(device, request, allocator, memory);
    }
    if (result == VK_SUCCESS) {
        Allocation *allocation = malloc(sizeof *allocation);
        if (!allocation) die("out of host memory");
        *allocation = (Allocation){*memory, bytes, heap.allocations};
        heap.allocations = allocation;
        heap.used += bytes;
        if (heap.used > heap.peak) heap.peak = heap.used;
    }
    pthread_mutex_unlock(&heap.lock);
    return result;
}

static void mock_FreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks *allocator) {
    pthread_mutex_lock(&heap.lock);
    Allocation **link = &heap.allocations;
    while (*link && (*link)->handle != memory) link = &(*link)->next;
    Allocation *allocation = *link;
    if (allocation) {
        heap.used -= allocation->bytes;
        *link = allocation->next;
        free(allocation);
    }
    pthread_mutex_unlock(&heap.lock);
    real.FreeMemory(device, memory, allocator);
}

/* ---- Device loss ---- */

/* Counts a call, and says whether the device is lost, by this call or an earlier one. */
static bool is_lost_at(atomic_ulong *counter, unsigned long fatal, const char *call) {
    unsigned long number = ++*counter;
    if (number == fatal && !atomic_exchange(&is_lost, true))
        fprintf(stderr, "mock GPU: lost at %s %lu (%s)\n", counter == &submits ? "submit" : "wait", number,
                call);
    return is_lost;
}

/* Here and at a submit, lavapipe first finishes its work, whose buffers the caller will now free. */
static bool wait_fails(VkDevice device, const char *call) {
    if (!is_lost_at(&waits, settings.lose_at_wait, call)) return false;
    real.DeviceWaitIdle(device);
    return true;
}

static VkResult mock_QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *work, VkFence fence) {
    if (settings.slow_from_submit && submits + 1 >= settings.slow_from_submit) usleep(250000);
    if (settings.submit_ms) usleep(1000 * settings.submit_ms);
    if (!is_lost_at(&submits, settings.lose_at_submit, "vkQueueSubmit"))
        return real.QueueSubmit(queue, count, work, fence);
    real.QueueWaitIdle(queue);
    return VK_ERROR_DEVICE_LOST;
}

static VkResult mock_WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *request, uint64_t timeout) {
    if (wait_fails(device, "vkWaitSemaphores")) return VK_ERROR_DEVICE_LOST;
    return real.WaitSemaphores(device, request, timeout);
}

static VkResult mock_GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value) {
    if (wait_fails(device, "vkGetSemaphoreCounterValue")) return VK_ERROR_DEVICE_LOST;
    return real.GetSemaphoreCounterValue(device, semaphore, value);
}

static VkResult mock_WaitForFences(VkDevice device, uint32_t count, const VkFence *fences, VkBool32 all,
                                   uint64_t timeout) {
    if (wait_fails(device, "vkWaitForFences")) return VK_ERROR_DEVICE_LOST;
    return real.WaitForFences(device, count, fences, all, timeout);
}

static VkResult mock_GetFenceStatus(VkDevice device, VkFence fence) {
    if (wait_fails(device, "vkGetFenceStatus")) return VK_ERROR_DEVICE_LOST;
    return real.GetFenceStatus(device, fence);
}

static VkResult mock_QueueWaitIdle(VkQueue queue) {
    VkResult result = real.QueueWaitIdle(queue);
    return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

static VkResult mock_DeviceWaitIdle(VkDevice device) {
    VkResult result = real.DeviceWaitIdle(device);
    return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

/* ---- Dumps and reports ---- */

static void dump_shader(const VkShaderModuleCreateInfo *shader) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%02lu.spv", settings.dump_directory, shaders++);
    mkdir(settings.dump_directory, 0777);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(shader->pCode, shader->codeSize, 1, file) != 1 || fclose(file))
        die("cannot write %s", path);
}

static VkResult mock_CreateShaderModule(VkDevice device, const VkShaderModuleCreateInfo *shader,
                                        const VkAllocationCallbacks *allocator, VkShaderModule *module) {
    if (settings.dump_directory) dump_shader(shader);
    return real.CreateShaderModule(device, shader, allocator, module);
}

static void mock_DestroyDevice(VkDevice device, const VkAllocationCallbacks *allocator) {
    if (settings.report)
        fprintf(stderr, "mock GPU: %lu submits, %lu waits, %lu budget queries, %.1f MiB at the peak\n",
                submits, waits, budget_queries, (double)heap.peak / MIB);
    real.DestroyDevice(device, allocator);
}

/* ---- The loader's interface ---- */

static PFN_vkVoidFunction mock_GetDeviceProcAddr(VkDevice device, const char *name);

/* The mock's version of a function that lavapipe has, or else lavapipe's. */
static PFN_vkVoidFunction replace(const char *name, PFN_vkVoidFunction original) {
    if (!original) return NULL;
#define MATCH(function)                                                         \
    if (!strcmp(name, "vk" #function) || !strcmp(name, "vk" #function "KHR")) { \
        real.function = (PFN_vk##function)original;                             \
        return (PFN_vkVoidFunction)mock_##function;                             \
    }
    REPLACED_FUNCTIONS(MATCH)
#undef MATCH
    return original;
}

static PFN_vkVoidFunction mock_GetDeviceProcAddr(VkDevice device, const char *name) {
    return replace(name, real.GetDeviceProcAddr(device, name));
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    return replace(name, real.GetInstanceProcAddr(instance, name));
}

/* Only extensions that the loader does not know would need this. */
PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name) {
    (void)instance, (void)name;
    return NULL;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return real.NegotiateVersion(version);
}
