fn main() -> std::process::ExitCode {
    septum::run()
}
