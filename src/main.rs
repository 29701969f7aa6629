fn main() -> std::process::ExitCode {
    ecophase::run(std::env::args_os())
}
