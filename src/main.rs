fn main() -> std::process::ExitCode {
    curvesmith::cli::main(|_| Ok(()))
}
