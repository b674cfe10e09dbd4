//! `polarlab trace`.

mod picture;
mod tables;
mod vectors;

use std::path::{Path, PathBuf};

use polar_channel::Source;
use polar_core::{Batch, BitBatch, BuildError, Encoder};
use polarlab::{
    console,
    failure::{Result, refuse},
};
use sim_config::{Code, Config};
use sim_harness::{Channel, block_frames};

use super::Point;
use crate::capture::{self, Capture, CaptureArgs};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file
    config: PathBuf,
    /// The frame's number, from 0, in the file or else in the simulation of a point
    #[arg(long, value_name = "N", default_value_t = 0)]
    frame: u64,
    /// A file of LLRs, as for `decode`
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The decoder's name [default: the config's first]
    #[arg(long, value_name = "NAME")]
    decoder: Option<String>,
    /// Which code block of a long UCI, from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    segment: usize,
    /// The folder for the tables, the picture and the vectors [default: results/ and the config's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A seed in place of the config's
    #[arg(long, value_name = "S", conflicts_with = "input")]
    seed: Option<u64>,
    #[command(flatten)]
    capture: CaptureArgs,
}

/// A batch of one frame, with where it comes from in words.
struct Frame {
    code: Code,
    channel: Channel,
    batch: Batch,
    origin: String,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let config = Config::load(&self.config)?;
        let name = config.pick_decoder(self.decoder.as_deref())?;
        let Frame { code, channel, batch, origin } = match &self.input {
            Some(path) => self.captured(path, &config, name)?,
            None => self.simulated(&config)?,
        };
        let segments = code.chain().map_or(1, |chain| chain.segments());
        if self.segment >= segments {
            let rule = format!("is past the last code block; use 0 to {}", segments - 1);
            return Err(BuildError::setting("--segment", self.segment, rule).into());
        }
        let trace = config.trace(name, (&code, &channel), &batch, self.segment)?;
        let block = if segments > 1 { format!(", block {}", self.segment) } else { String::new() };
        let title = format!("{name} on {code}, frame {}{block} {origin}", self.frame);

        let folder = super::output_folder(self.out, &self.config)?;
        let mut paths = tables::save(&trace, &folder)?;
        paths.push(folder.write("trace.svg", picture::figure(&title, &trace).to_svg()?)?);
        paths.extend(vectors::save(&trace, &folder)?);
        console::print(format_args!("{title}\n{}", tables::overview(&trace)))?;
        if !trace.own_steps {
            console::note(format_args!(
                "note: {name} does not show its steps; these are min-sum SC's LLRs along its result"
            ));
        }
        console::wrote(&paths);
        Ok(())
    }

    fn captured(&self, path: &Path, config: &Config, decoder: &str) -> Result<Frame> {
        let Capture { code, channel, convention, mut reader, first: mut llr } =
            self.capture.open(path, config, decoder)?;
        let (n, mut before) = (code.frame_len(), 0);
        while before + (llr.len() / n) as u64 <= self.frame {
            before += (llr.len() / n) as u64;
            if reader.read(&mut llr, block_frames(n))? == 0 {
                return refuse(format_args!(
                    "there is no frame {} among the file's {before}; frames count from 0",
                    self.frame
                ));
            }
        }
        capture::tell(&reader);
        let (llr, mut batch) = (&mut llr[(self.frame - before) as usize * n..][..n], Batch::new());
        convention.apply(llr);
        batch.load(n, llr)?;
        Ok(Frame {
            code,
            channel,
            batch,
            origin: format!("of {}", path.file_name().unwrap_or_default().display()),
        })
    }

    fn simulated(&self, config: &Config) -> Result<Frame> {
        if self.capture.describes_a_file() {
            return refuse(
                "these options describe a file; name it with --input, or leave them out",
            );
        }
        let Point { code, channel, name, .. } = Point::of(config, self.capture.file.at)?;
        let (block, mut source) = (
            block_frames(code.frame_len()) as u64,
            Source::new(self.seed.unwrap_or(config.seed())),
        );
        let index = (self.frame % block) as usize;
        let drawn = source.block(&code, &channel, self.frame / block, index + 1)?;
        let (mut llr, mut sent, mut batch) =
            (vec![0.0; code.frame_len()], vec![0; code.payload_len()], Batch::new());
        drawn.read_frame(index, &mut llr)?;
        batch.load(llr.len(), &llr)?;
        if let Some(payloads) = drawn.sent().filter(|_| channel.has_signal()) {
            payloads.read_frame(index, &mut sent)?;
            batch.set_sent(&BitBatch::from_frames(sent.len(), &sent)?)?;
        }
        Ok(Frame { code, channel, batch, origin: format!("at {name}") })
    }
}
