//! Reads a whole text file, however an editor or a shell saved it.

use std::{fs::File, io::Read, path::Path};

use crate::failure::{Result, refuse};

const MAX_MEBIBYTES: u64 = 256;

/// The text, with `\n` for every line end.
pub fn read(path: &Path) -> Result<String> {
    let (name, mut bytes) = (path.display(), Vec::new());
    let file = File::open(path).map(|file| file.take((MAX_MEBIBYTES << 20) + 1));
    if let Err(error) = file.and_then(|mut file| file.read_to_end(&mut bytes)) {
        return refuse(format_args!("{name} cannot be read: {error}; check the path"));
    } else if bytes.len() as u64 > MAX_MEBIBYTES << 20 {
        return refuse(format_args!(
            "{name} is larger than the limit of {MAX_MEBIBYTES} MiB; check that it is the right file"
        ));
    }
    frame_files::to_text(&bytes)
        .map_or_else(|| refuse(format_args!("{name} is UTF-32; save it as UTF-8")), Ok)
}
