//! What the settings of a code mean, and the warnings about them.

mod chains;
mod channels;
mod codes;
mod lengths;
mod order_files;
mod soft_output;
mod warnings;

use sim_config::{Config, RunOptions};

/// A config whose construction is a file with these contents. `keys` start with a comma.
fn with_file(
    sizes: &str,
    name: &str,
    contents: Option<&[u8]>,
    keys: &str,
) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let config =
        format!("code = {{ {sizes}, construction = {{ kind = 'file', path = '{name}'{keys} }} }}");
    std::fs::write(folder.path().join("c.toml"), config).unwrap();
    if let Some(contents) = contents {
        std::fs::write(folder.path().join(name), contents).unwrap();
    }
    Config::load(folder.path().join("c.toml")).map_err(|error| error.to_string())
}

fn parse(text: &str) -> Config {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

/// The frame errors of each row.
fn frame_errors(text: &str) -> Vec<u64> {
    let rows = parse(text).simulation(&RunOptions::default()).unwrap().run().unwrap();
    rows.iter().map(|row| row.tally.frame_errors).collect()
}
