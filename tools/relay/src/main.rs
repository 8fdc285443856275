//! The `iccpack-relay` command.

fn main() -> std::process::ExitCode {
    iccpack_relay::main()
}
