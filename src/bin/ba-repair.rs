fn main() -> std::process::ExitCode {
    bugassist_cli::main(ba_repair::run)
}
