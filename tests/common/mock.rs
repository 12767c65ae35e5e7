//! Runs the command on the mock driver of `tests/gpu`.

use std::process::Command;

use super::{Finish, Folder, skip};

/// Runs the command that follows it with the mock as the only driver.
pub const WITH_MOCK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/gpu/with-mock");

/// A command on the mock. Its settings are written as `NAME=VALUE`, without the `MOCK_`.
pub fn on_mock(folder: &Folder, settings: &str, arguments: &str) -> Command {
    let mut command = Command::new(WITH_MOCK);
    for setting in settings.split_whitespace() {
        let (name, value) = setting.split_once('=').unwrap();
        command.env(format!("MOCK_{name}"), value);
    }
    command
        .arg(env!("CARGO_BIN_EXE_forcevec"))
        .args(arguments.split_whitespace())
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
        .current_dir(folder.path(""));
    command
}

/// A folder with a small graph, if the mock can be built here.
pub fn folder_with_mock() -> Option<Folder> {
    let folder = Folder::with_communities();
    let devices = on_mock(&folder, "", "devices").finish();
    if String::from_utf8_lossy(&devices.stdout).contains("Mock discrete GPU") {
        return Some(folder);
    }
    skip("the failing driver, which needs cc, libvulkan-dev and mesa-vulkan-drivers");
    None
}
