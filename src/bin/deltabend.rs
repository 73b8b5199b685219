fn main() -> std::process::ExitCode {
    deltabend::run_command()
}
