fn main() -> std::process::ExitCode {
    tbfmt::main()
}
