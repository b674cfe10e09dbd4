//! Decodes a user's capture, in constant memory and on all cores.

mod array;
mod blank;
mod fields;
mod first_frames;
mod pipeline;
mod shared_work;
mod threads;
mod verdicts;
mod worker;

use std::{fmt, path::Path, time::Instant};

pub use array::ArrayDecoder;
use blank::Blanks;
pub use fields::Findings;
use frame_files::Writer;
use polar_core::{Encoder, Isa, Outcome};
use sim_config::{Code, Config, RunOptions};
use sim_harness::block_frames;
pub use verdicts::VerdictCounts;
use verdicts::VerdictFile;
pub(crate) use verdicts::verdict_name;
use worker::Worker;

use crate::{
    CaptureOptions, Input, Monitor, Notice, Progress, Result, capture::Capture, notice::Notices,
};

/// Turns frames of LLRs into payloads and CRC verdicts, with one of a config's decoders.
///
/// ```
/// use sim_run::{Config, Decode, Encode, Input, Monitor};
///
/// let config: Config = "code = { n = 32, k = 4, crc = 6 }\ndecoder.kind = 'scl'".parse()?;
/// let monitor = Monitor::new();
/// let payloads = [1, 0, 1, 1, 0, 1, 0, 0];
/// let (codewords, _) = Encode::new(&config).to_array(Input::bits(&payloads), &monitor)?;
///
/// let llr: Vec<f32> = codewords.iter().map(|&bit| if bit == 0 { 4.0 } else { -4.0 }).collect();
/// let (frames, report) = Decode::new(&config).to_arrays(Input::values(&llr), &monitor)?;
/// assert_eq!(frames.payloads, payloads);
/// assert_eq!(report.counts.passed, 2);
/// # Ok::<(), sim_run::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Decode<'a> {
    config: &'a Config,
    decoder: Option<&'a str>,
    capture: CaptureOptions,
    options: RunOptions,
}

/// The results of some frames, in their order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodedFrames {
    /// The bits of one payload after another.
    pub payloads: Vec<u8>,
    /// Each frame's verdict and effort.
    pub outcomes: Vec<Outcome>,
}

/// What [`Decode`] returns. It displays as a line of summary, and then its findings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecodeReport {
    /// The decoder's name.
    pub decoder: String,
    /// The code of the frames.
    pub code: Code,
    /// How many frames got each verdict.
    pub counts: VerdictCounts,
    /// Any RNTIs that were found, and the fields of a BCH.
    pub findings: Findings,
    /// The time that the job took.
    pub seconds: f64,
    /// Notes and warnings.
    pub notices: Vec<Notice>,
}

impl fmt::Display for DecodeReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}: {}, in {:.2} s", self.decoder, self.code, self.counts, self.seconds)?;
        self.findings.fmt(f)
    }
}

impl<'a> Decode<'a> {
    /// Decodes plain LLRs with the config's first decoder, on every core.
    pub fn new(config: &'a Config) -> Self {
        Self {
            config,
            decoder: None,
            capture: CaptureOptions::default(),
            options: RunOptions::default(),
        }
    }

    /// Picks the decoder by its name.
    pub fn decoder(self, name: impl Into<Option<&'a str>>) -> Self {
        Self { decoder: name.into(), ..self }
    }

    /// Says what the input's values mean.
    pub fn capture(self, capture: CaptureOptions) -> Self {
        Self { capture, ..self }
    }

    /// Sets the number of threads, which changes no result. The default is one per core.
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self { options: self.options.threads(threads), ..self }
    }

    /// Sets the instruction set. The default is the best.
    pub fn isa(self, isa: Isa) -> Self {
        Self { options: self.options.isa(isa), ..self }
    }

    /// Decodes `input` into memory.
    ///
    /// # Errors
    /// If the options or the input do not suit the config, or the job is cancelled.
    pub fn to_arrays(
        &self,
        input: Input<'_>,
        monitor: &Monitor<'_>,
    ) -> Result<(DecodedFrames, DecodeReport)> {
        if let Some(values) = input.as_values() {
            return self.array(values, monitor);
        }
        let mut all = DecodedFrames::default();
        let report = self.for_each_block(input, monitor, |block| {
            all.payloads.extend(&block.payloads);
            all.outcomes.extend(&block.outcomes);
            Ok(())
        })?;
        Ok((all, report))
    }

    /// Decodes `input`, and hands the results to `sink` one block after another, in their order.
    ///
    /// # Errors
    /// As for [`to_arrays`](Self::to_arrays), or if `sink` fails.
    pub fn for_each_block(
        &self,
        input: Input<'_>,
        monitor: &Monitor<'_>,
        sink: impl FnMut(&DecodedFrames) -> Result<()> + Send,
    ) -> Result<DecodeReport> {
        self.open(input, monitor)?.decode(sink)
    }

    /// Decodes `input` into a file of payloads, and optionally one of verdicts. Each has the
    /// format of its extension, such as `.npy`, `.mat` or text, and the path `-` is standard output.
    ///
    /// # Errors
    /// As for [`to_arrays`](Self::to_arrays), or if a file cannot be written or is also an input.
    /// Earlier files are then untouched.
    pub fn to_files(
        &self,
        input: Input<'_>,
        output: &Path,
        verdicts: Option<&Path>,
        monitor: &Monitor<'_>,
    ) -> Result<DecodeReport> {
        let mut outputs = vec![("output", output)];
        outputs.extend(verdicts.map(|path| ("verdicts", path)));
        input.check_outputs(self.config.path(), &outputs, monitor)?;

        let decoding = self.open(input, monitor)?;
        let payload_len = decoding.capture.code.payload_len();
        let mut payloads = Writer::create(output, payload_len)?.variable("payloads");
        let is_soft = self.config.recipe(self.decoder)?.has_soft_output();
        let create = |path| VerdictFile::create(path, &decoding.capture.code, is_soft);
        let mut verdicts = verdicts.map(create).transpose()?;
        let report = decoding.decode(|block| {
            if let Some(file) = &mut verdicts {
                file.write(block)?;
            }
            Ok(payloads.write(&block.payloads)?)
        })?;
        payloads.finish()?;
        verdicts.map_or(Ok(()), VerdictFile::finish)?;
        Ok(report)
    }

    /// Decodes values that are in memory already, without copying them.
    fn array(
        &self,
        values: &[f32],
        monitor: &Monitor<'_>,
    ) -> Result<(DecodedFrames, DecodeReport)> {
        let start = Instant::now();
        let mut decoder = ArrayDecoder::with_options(self.config, self.decoder, self.options)?;
        let frames = values.len() / decoder.frame_len();
        let mut payloads = vec![0; frames * decoder.payload_len()];
        let mut outcomes = vec![Outcome::default(); frames];
        let mut notices = Notices::new(monitor, Vec::new())?;
        let earlier =
            decoder.decode(values, self.capture, &mut payloads, &mut outcomes, monitor)?;
        let frames = DecodedFrames { payloads, outcomes };
        let mut findings = Findings::default();
        findings.add(decoder.code(), 0, &frames);
        findings.note_doubts(decoder.code(), &mut notices);
        let report = DecodeReport {
            decoder: decoder.name().to_owned(),
            code: decoder.code().clone(),
            counts: VerdictCounts::of(&frames.outcomes),
            findings,
            seconds: start.elapsed().as_secs_f64(),
            notices: [earlier, notices.take()].concat(),
        };
        Ok((frames, report))
    }

    fn open<'b>(&'b self, input: Input<'b>, monitor: &'b Monitor<'b>) -> Result<Decoding<'b>> {
        let start = Instant::now();
        let recipe = self.config.recipe(self.decoder)?;
        let threads = self.config.threads(&self.options)?;
        let mut notices = Notices::new(monitor, self.config.warnings())?;
        let capture = self.capture.open(input, self.config, recipe, &mut notices)?;
        let Capture { code, channel, convention, .. } = &capture;
        let block =
            |_| Ok(Block::new(Worker::new(recipe, code, channel, *convention, self.options.isa)?));
        let blocks = (0..threads).map(block).collect::<Result<_>>()?;
        Ok(Decoding { decoder: recipe.name(), capture, blocks, notices, start })
    }
}

/// An open capture, and a decoder for each thread.
struct Decoding<'a> {
    decoder: &'a str,
    capture: Capture<'a>,
    blocks: Vec<Block>,
    notices: Notices<'a>,
    start: Instant,
}

impl Decoding<'_> {
    fn decode(
        mut self,
        mut sink: impl FnMut(&DecodedFrames) -> Result<()> + Send,
    ) -> Result<DecodeReport> {
        let monitor = self.notices.monitor;
        let Capture { code, first, mut rest, is_suspect, .. } = self.capture;
        let block_frames = block_frames(code.frame_len());
        let mut unread_first = Some(first);
        let mut counts = VerdictCounts::default();
        let mut findings = Findings::default();
        let mut blanks = Blanks::default();
        pipeline::run(
            &mut self.blocks,
            |block| {
                monitor.check_cancelled()?;
                match unread_first.take() {
                    Some(first) => block.values = first,
                    None => drop(rest.read(&mut block.values, block_frames)?),
                }
                Ok(!block.values.is_empty())
            },
            |block| block.decode(&code),
            |block| {
                sink(&block.results)?;
                findings.add(&code, counts.frames(), &block.results);
                counts.add(&block.results.outcomes);
                blanks.add(block.blanks);
                monitor.report(Progress::Streaming { frames: counts.frames() });
                Ok(())
            },
        )?;

        rest.report_notes(&mut self.notices);
        blanks.report(counts.frames(), code.frame_len(), !is_suspect, &mut self.notices)?;
        if !is_suspect {
            note_failures(&code, counts, blanks, &mut self.notices);
        }
        findings.note_doubts(&code, &mut self.notices);
        Ok(DecodeReport {
            decoder: self.decoder.to_owned(),
            code,
            counts,
            findings,
            seconds: self.start.elapsed().as_secs_f64(),
            notices: self.notices.take(),
        })
    }
}

/// Says so if nearly every CRC has failed. A correct capture fails like that too, if it has enough
/// noise, so this is no warning.
fn note_failures(code: &Code, counts: VerdictCounts, blanks: Blanks, notices: &mut Notices<'_>) {
    if counts.nearly_all_failed() && 2 * blanks.frames() < counts.failed {
        let others = if code.chain().is_some() {
            ", any RNTI, and that the LLRs are descrambled"
        } else {
            ", the sign and the order of the bits"
        };
        notices.note(format_args!(
            "nearly every CRC fails; unless the noise explains that, check the code{others}"
        ));
    }
}

/// The block of a stream that one thread is working on.
struct Block {
    worker: Worker,
    values: Vec<f32>,
    results: DecodedFrames,
    blanks: Blanks,
}

impl Block {
    fn new(worker: Worker) -> Self {
        let results = DecodedFrames::default();
        Self { worker, values: Vec::new(), results, blanks: Blanks::default() }
    }

    /// Decodes `values` into `results`.
    fn decode(&mut self, code: &Code) -> Result<()> {
        let frames = self.values.len() / code.frame_len();
        let DecodedFrames { payloads, outcomes } = &mut self.results;
        payloads.resize(frames * code.payload_len(), 0);
        outcomes.resize(frames, Outcome::default());
        self.blanks = self.worker.decode(&self.values, payloads, outcomes)?;
        Ok(())
    }
}
