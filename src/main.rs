fn main() -> std::process::ExitCode {
    gmlc::run()
}
