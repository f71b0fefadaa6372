//! The `denoto` command.

#[global_allocator]
static ALLOCATOR: denoto::cli::Allocator = denoto::cli::Allocator;

fn main() -> std::process::ExitCode {
    denoto::cli::main()
}
