fn main() -> std::process::ExitCode {
    denoto::cli::main()
}
