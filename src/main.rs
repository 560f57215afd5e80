fn main() -> std::process::ExitCode {
    threadcover::run_command()
}
