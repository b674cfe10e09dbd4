//! One module for each subcommand.

pub(crate) mod bench;
pub(crate) mod construct;
pub(crate) mod example;
pub(crate) mod simulate;
pub(crate) mod train;

use std::path::{Path, PathBuf};

use polarlab::failure::Result;
use sim_report::Folder;

/// The folder that `--out` names, or else `results/` and the config's name.
fn output_folder(out: Option<PathBuf>, config: &Path) -> Result<Folder> {
    let default = || Path::new("results").join(config.file_stem().unwrap_or_default());
    Ok(Folder::create(out.unwrap_or_else(default))?)
}
