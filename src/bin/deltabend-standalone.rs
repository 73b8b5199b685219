//! Deltabend as a program of its own, for live use without a DAW.

fn main() -> std::process::ExitCode {
    deltabend::run_standalone()
}
