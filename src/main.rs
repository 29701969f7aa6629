// The unwinder is linked in, as it is in a static build: loading it as a library is a twentieth of a short run.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle,+whole-archive")]
unsafe extern "C" {}

fn main() -> std::process::ExitCode {
    ecophase::run(std::env::args_os())
}
