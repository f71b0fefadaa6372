//! `denoto completions` and `denoto man`, both made from the definitions of the arguments.

use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;
use denoto::Error;

use super::output::Output;
use crate::{Result, Status};

#[derive(Args)]
#[command(
    after_help = "Example:\n  denoto completions bash > ~/.local/share/bash-completion/completions/denoto"
)]
pub struct CompletionsArgs {
    /// The shell to complete for
    shell: Shell,
}

impl CompletionsArgs {
    pub fn execute(self, mut cli: Command) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut cli, "denoto", &mut script);
        Output::open(None, &[])?.finish_with(&script).map(|()| Status::Success)
    }
}

#[derive(Args)]
#[command(after_help = "Examples:\n  denoto man | man -l -\n  denoto man ~/.local/share/man/man1")]
pub struct ManArgs {
    /// Write a page for each command in this folder, in place of the main one to stdout
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

impl ManArgs {
    pub fn execute(self, cli: Command) -> Result<Status> {
        let mut page = Vec::new();
        let failed = |cause| Error::new(format!("cannot write the manual: {cause}"));
        match self.folder {
            Some(folder) => std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(cli, folder)),
            None => clap_mangen::Man::new(cli).render(&mut page),
        }
        .map_err(failed)?;
        Output::open(None, &[])?.finish_with(&page).map(|()| Status::Success)
    }
}
