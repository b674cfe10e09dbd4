//! The options that say how a user's file holds its frames, and the opening of a file of LLRs.

mod convention;

use std::path::{Path, PathBuf};

pub(crate) use convention::{Convention, bit_reverse};
use frame_files::{Contents, Format, Reader};
use polar_core::Encoder;
use polarlab::{
    console,
    failure::{Result, refuse},
};
use sim_config::{Code, Config};
use sim_harness::{Channel, Sigma, SnrDb, block_frames};

use crate::commands::{Point, code_of_file};

/// The options of any file of frames.
#[derive(clap::Args)]
pub(crate) struct FileArgs {
    /// The input's format [default: by its extension, which is .npy, .f32 or .i8, and otherwise text]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<FormatName>,
    /// Whether the first row of numbers in a text file is a header [default: judged from the row]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// The codeword's positions are in bit-reversed order, as in Arıkan's paper
    #[arg(long)]
    pub(crate) bit_reversed: bool,
    /// Which of the config's points the frames belong to, where that matters
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    pub(crate) at: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatName {
    Text,
    Npy,
    /// Raw little-endian floats
    F32,
    /// Raw signed bytes
    I8,
}

impl FileArgs {
    /// The code that the frames belong to.
    pub(crate) fn code(&self, config: &Config) -> Result<Code> {
        let code = code_of_file(config, self.at)?;
        if self.bit_reversed && code.chain().is_some() {
            return refuse(
                "a 5G chain sends its bits in the standard's order; leave out --bit-reversed",
            );
        }
        Ok(code)
    }

    pub(crate) fn open(&self, path: &Path, contents: Contents) -> Result<Reader> {
        let format = self.format.map_or(Format::of(path), |name| match name {
            FormatName::Text => Format::Text,
            FormatName::Npy => Format::Npy,
            FormatName::F32 => Format::F32,
            FormatName::I8 => Format::I8,
        });
        Ok(Reader::open(path, format, contents.numbered_header(self.header))?)
    }
}

/// Refuses to write over a file that is being read, or two outputs to one file.
pub(crate) fn check_distinct(paths: &[(&str, &PathBuf)]) -> Result<()> {
    let place = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    for (index, &(name, path)) in paths.iter().enumerate() {
        for &(earlier_name, earlier) in &paths[..index] {
            let clash = match (path.as_os_str() == "-", earlier.as_os_str() == "-") {
                (true, true) => earlier_name != "--input",
                (false, false) => {
                    place(path) == place(earlier) && (path.is_file() || !path.exists())
                }
                _ => false,
            };
            if clash {
                return refuse(format_args!(
                    "{earlier_name} and {name} are both {}; name another file",
                    path.display()
                ));
            }
        }
    }
    Ok(())
}

/// Tells what a reader has skipped or assumed.
pub(crate) fn tell(reader: &Reader) {
    reader.notes().iter().for_each(|note| console::note(format_args!("note: {note}")));
}

/// The options of a file of LLRs.
#[derive(clap::Args)]
pub(crate) struct CaptureArgs {
    #[command(flatten)]
    pub(crate) file: FileArgs,
    /// A positive value means 1, as in Sionna
    #[arg(long)]
    opposite_sign: bool,
    /// A factor on every value, such as the step of an i8 capture
    #[arg(long, value_name = "X", default_value_t = 1.0, allow_negative_numbers = true)]
    scale: f32,
    /// The file holds the channel output y, and not LLRs
    #[arg(long)]
    holds_y: bool,
    /// The capture's −10·log10(σ²), which links y and LLRs [default: the config's only point, or an estimate]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, conflicts_with = "at")]
    snr_db: Option<f64>,
}

/// An open file of LLRs.
pub(crate) struct Capture {
    pub(crate) code: Code,
    pub(crate) channel: Channel,
    pub(crate) convention: Convention,
    pub(crate) reader: Reader,
    /// The first block of frames, as the file has it. The reader goes on after it.
    pub(crate) first: Vec<f32>,
}

impl CaptureArgs {
    /// Whether any option is given that only a file can have.
    pub(crate) fn describes_a_file(&self) -> bool {
        let FileArgs { format, header, bit_reversed, .. } = self.file;
        format.is_some()
            || header.is_some()
            || bit_reversed
            || self.opposite_sign
            || self.holds_y
            || self.scale != 1.0
            || self.snr_db.is_some()
    }

    /// Opens a file for the decoder called `decoder`.
    pub(crate) fn open(&self, path: &Path, config: &Config, decoder: &str) -> Result<Capture> {
        if !(1e-20..=1e20).contains(&self.scale) {
            return refuse(format_args!(
                "--scale {} is out of range; use 1e-20 to 1e20, and --opposite-sign for the sign",
                self.scale
            ));
        }
        let code = self.file.code(config)?;
        let (n, mut first) = (code.frame_len(), Vec::new());
        let mut reader = self.file.open(path, Contents::llrs(n))?;
        reader.read(&mut first, block_frames(n))?;
        if first.contains(&0.0)
            && first.contains(&1.0)
            && first.iter().all(|&x| x == 0.0 || x == 1.0)
        {
            console::note(
                "warning: the file holds only 0 and 1, and as LLRs both mean 0; if they are bits, write 1 − 2·bit",
            );
        }

        let channel = match self.snr_db {
            Some(level) => Channel::awgn(SnrDb(level).sigma())?,
            None if self.file.at.is_some() || config.points().len() == 1 => {
                Point::of(config, self.file.at)?.channel
            }
            None => {
                let sigma = self.estimate(&first);
                if self.holds_y || config.needs_noise_level(decoder) {
                    let mend = if self.holds_y {
                        ""
                    } else {
                        ", or --holds-y if they are the channel output"
                    };
                    console::note(format_args!(
                        "note: {decoder} needs the noise level, and the first values suggest snr_db = {:.1}; give --snr-db to set it{mend}",
                        sigma.snr_db().0
                    ));
                }
                Channel::awgn(sigma)?
            }
        };
        let per_llr = match (self.holds_y, channel.output_per_llr()) {
            (false, _) => 1.0,
            (true, Some(per_llr)) => per_llr,
            (true, None) => {
                return refuse(
                    "this channel's LLRs are no multiple of y; leave out --holds-y, or give --snr-db",
                );
            }
        };
        let factor = if self.opposite_sign { -self.scale } else { self.scale } / per_llr;
        let convention = Convention { frame_len: n, factor, bit_reversed: self.file.bit_reversed };
        Ok(Capture { code, channel, convention, reader, first })
    }

    /// σ from the mean square of some values, which on AWGN is `1 + σ²` for `y`, and `m² + 2m`
    /// for LLRs of the mean `m = 2/σ²`. Certain LLRs say nothing of it.
    fn estimate(&self, values: &[f32]) -> Sigma {
        let scaled = values.iter().map(|&value| f64::from(value) * f64::from(self.scale));
        let (count, sum) = scaled
            .filter(|value| value.abs() < 1e6)
            .fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value * value));
        let square: f64 = sum / f64::max(count, 1.0);
        let variance =
            if self.holds_y { square - 1.0 } else { 2.0 / ((1.0 + square).sqrt() - 1.0) };
        Sigma(variance.clamp(1e-3, 1e3).sqrt())
    }
}
