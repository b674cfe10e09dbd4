//! `polarlab decode`.

mod advice;
mod verdicts;

use std::{path::PathBuf, time::Instant};

use frame_files::Writer;
use polar_core::{Batch, Decoded, Decoder, Encoder, Isa};
use polarlab::{
    console::{self, Bar},
    failure::Result,
};
use sim_config::{Config, RunOptions};
use sim_harness::block_frames;
pub(super) use verdicts::verdict_name;
use verdicts::{Summary, VerdictFile};

use crate::{
    capture::{self, Capture, CaptureArgs},
    pipeline,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; only its `[code]` and a `[[decoder]]` are needed
    config: PathBuf,
    /// The LLRs, a frame to a row, positive for 0; `-` is standard input
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The payloads, as .npy or text by the extension; `-` is standard output
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Each frame's CRC verdict and effort, as .npy or CSV by the extension
    #[arg(long, value_name = "FILE")]
    verdicts: Option<PathBuf>,
    /// The decoder's name [default: the config's first]
    #[arg(long, value_name = "NAME")]
    decoder: Option<String>,
    #[command(flatten)]
    capture: CaptureArgs,
    /// The number of threads, which changes no result [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// The instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    isa: Isa,
}

/// One thread's decoder, and the chunk that it is working on.
struct Worker {
    decoder: Box<dyn Decoder>,
    llr: Vec<f32>,
    batch: Batch,
    decoded: Decoded,
    bits: Vec<u8>,
}

impl Worker {
    fn decode(&mut self) -> Result<()> {
        self.batch.load(self.decoder.frame_len(), &self.llr)?;
        self.decoder.decode_batch(&self.batch, &mut self.decoded)?;
        self.bits.resize(self.batch.len() * self.decoder.payload_len(), 0);
        Ok(self.decoded.payloads().read_frames(&mut self.bits)?)
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let (config, start) = (Config::load(&self.config)?, Instant::now());
        let name = config.pick_decoder(self.decoder.as_deref())?;
        let mut paths = vec![
            ("the config", &self.config),
            ("--input", &self.input),
            ("--output", &self.output),
        ];
        paths.extend(self.verdicts.iter().map(|path| ("--verdicts", path)));
        capture::check_distinct(&paths)?;
        let mut options = RunOptions::default();
        options.threads = self.threads;
        let threads = config.threads(&options)?;

        let Capture { code, channel, convention, mut reader, first } =
            self.capture.open(&self.input, &config, name)?;
        let worker = |_| {
            let (decoder, batch) =
                (config.decoder(name, &code, &channel, self.isa)?, Batch::on(self.isa));
            Ok(Worker {
                decoder,
                llr: Vec::new(),
                batch,
                decoded: Decoded::new(),
                bits: Vec::new(),
            })
        };
        let mut workers = (0..threads).map(worker).collect::<Result<Vec<_>>>()?;
        let mut payloads = Writer::create(&self.output, code.payload_len())?;
        let mut verdicts = self.verdicts.as_deref().map(VerdictFile::create).transpose()?;

        let (mut waiting, mut summary, bar) =
            (Some(first.clone()), Summary::default(), Bar::counter("decoding"));
        pipeline::run(
            &mut workers,
            |worker| {
                match waiting.take() {
                    Some(first) => worker.llr = first,
                    None => drop(reader.read(&mut worker.llr, block_frames(code.frame_len()))?),
                }
                Ok(!worker.llr.is_empty())
            },
            |worker| {
                convention.apply(&mut worker.llr);
                worker.decode()
            },
            |worker| {
                let outcomes = worker.decoded.outcomes();
                verdicts.iter_mut().try_for_each(|file| file.write(summary.frames, outcomes))?;
                summary.count(outcomes);
                bar.count(summary.frames);
                Ok(payloads.write(&worker.bits)?)
            },
        )?;
        payloads.finish()?;
        verdicts.map_or(Ok(()), VerdictFile::finish)?;
        drop(bar);

        capture::tell(&reader);
        let text =
            format!("{name} on {code}: {summary}, in {:.2} s", start.elapsed().as_secs_f64());
        match paths[2..].iter().any(|(_, path)| path.as_os_str() == "-") {
            true => console::note(text),
            false => console::print(text + "\n")?,
        }
        if summary.nearly_all_failed() {
            console::note(advice::on_failures(&mut workers[0], &first, convention, &code)?);
        }
        Ok(())
    }
}
