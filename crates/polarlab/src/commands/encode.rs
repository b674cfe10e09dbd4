//! `polarlab encode`.

use std::path::PathBuf;

use frame_files::{Contents, Writer};
use polar_core::{BitBatch, Encoder};
use polarlab::{console, failure::Result};
use sim_config::Config;
use sim_harness::block_frames;

use crate::capture::{self, FileArgs};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; only its `[code]` is needed
    config: PathBuf,
    /// The payloads, a frame to a row; `-` is standard input
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The codewords, as .npy or text by the extension; `-` is standard output
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    file: FileArgs,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let code = self.file.code(&Config::load(&self.config)?)?;
        capture::check_distinct(&[
            ("the config", &self.config),
            ("--input", &self.input),
            ("--output", &self.output),
        ])?;
        let (n, k) = (code.frame_len(), code.payload_len());
        let mut reader = self.file.open(&self.input, Contents::bits(k))?;
        let mut writer = Writer::create(&self.output, n)?;

        let (mut values, mut bits, mut frames) = (Vec::new(), Vec::new(), 0);
        let (mut payloads, mut codewords) = (BitBatch::new(), BitBatch::new());
        while reader.read(&mut values, block_frames(n))? > 0 {
            bits.clear();
            bits.extend(values.iter().map(|&bit| u8::from(bit != 0.0)));
            payloads.load(k, &bits);
            code.encode_batch(&payloads, &mut codewords)?;
            bits.resize(n * codewords.len(), 0);
            codewords.read_frames(&mut bits)?;
            if self.file.bit_reversed {
                capture::bit_reverse(&mut bits, n);
            }
            writer.write(&bits)?;
            frames += codewords.len();
        }
        writer.finish()?;
        capture::tell(&reader);
        console::note(format_args!("encoded {frames} frames of {code}"));
        Ok(())
    }
}
