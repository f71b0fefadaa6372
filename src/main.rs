//! The `denoto` command.

#[global_allocator]
static ALLOCATOR: denoto::host::Allocator = denoto::host::Allocator;

fn main() -> std::process::ExitCode {
    denoto::cli::main()
}
