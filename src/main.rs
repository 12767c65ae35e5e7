//! The `forcevec` command. It lives in the library, so that the Python package can install it too.

fn main() -> std::process::ExitCode {
    forcevec::cli::main(std::env::args_os()).into()
}
