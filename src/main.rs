//! The `forcevec` command. It lives in the library, so that the Python package can install it too.

fn main() -> std::process::ExitCode {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // Mesa's layer that sorts adapters looks for a desktop, and prints errors on a server.
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    forcevec::cli::main(std::env::args_os()).into()
}
