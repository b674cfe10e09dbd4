//! Shows each step of a decoder on one frame.

mod picture;
mod replay;
mod tables;
mod vectors;

use std::path::{Path, PathBuf};

use polar_channel::Source;
use polar_core::{Batch, BitBatch, Decoded, Encoder, Isa, PolarCode, transform::transform};
use polar_nr::Recovered;
pub use replay::Pass;
use sc_decoders::Arithmetic;
use sim_config::{Code, Config, Procedure, Recipe};
use sim_harness::{Channel, block_frames};
use sim_report::{Figure, Folder, ReportError};

use crate::{
    CaptureOptions, Error, Input, Monitor, Notice, Result, capture::Capture, notice::Notices,
    point::Point, positions::u_of,
};

const PICTURE: &str = "trace.svg";

/// Replays one frame, and records the decoder's decision LLRs, path metrics and flips.
#[derive(Clone, Debug)]
#[must_use]
pub struct Trace<'a> {
    config: &'a Config,
    decoder: Option<&'a str>,
    frame: u64,
    segment: usize,
}

/// What a decoder did with one frame of its polar code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TraceReport {
    /// The decoder, the code and the frame, in words.
    pub title: String,
    /// The code. For a 5G chain it is that of the [block](Code::block).
    pub code: PolarCode,
    /// How the decoder computes.
    pub arithmetic: Arithmetic,
    /// The frame as the decoder holds it, after any rate recovery and quantization.
    pub input: Vec<f32>,
    /// Whether the passes are the decoder's own. If not, there is one pass of min-sum SC that
    /// follows the decoder's result.
    pub own_steps: bool,
    /// The decoder's attempts or lists, in order. There is at least one.
    pub passes: Vec<Pass>,
    /// The decoder's result.
    pub payload: Vec<u8>,
    /// The `u` that was sent, if that is known.
    pub sent: Option<Vec<u8>>,
    /// Notes and warnings.
    pub notices: Vec<Notice>,
    /// Whether the decoder flips decisions, and whether it keeps lists, on frames that need it. The
    /// files of a trace follow these, so that a test bench finds the same ones for every frame.
    may_flip: bool,
    may_keep_lists: bool,
}

/// A batch of one frame.
struct Frame {
    code: Code,
    channel: Channel,
    batch: Batch,
    /// Where it comes from, as in `of capture.npy`.
    origin: String,
}

impl<'a> Trace<'a> {
    /// Traces the config's first decoder on frame 0.
    pub fn new(config: &'a Config) -> Self {
        Self { config, decoder: None, frame: 0, segment: 0 }
    }

    /// Picks the decoder by its name.
    pub fn decoder(self, name: impl Into<Option<&'a str>>) -> Self {
        Self { decoder: name.into(), ..self }
    }

    /// Picks the frame by its number, counted from 0.
    pub fn frame(self, frame: u64) -> Self {
        Self { frame, ..self }
    }

    /// Picks the code block of a long UCI, counted from 0.
    pub fn segment(self, segment: usize) -> Self {
        Self { segment, ..self }
    }

    /// Traces a frame of the simulation, at the point with the level `at` or else at the first.
    ///
    /// # Errors
    /// If the options do not suit the config.
    pub fn simulated(&self, at: Option<f64>, monitor: &Monitor<'_>) -> Result<TraceReport> {
        let recipe = self.config.recipe(self.decoder)?;
        let notices = Notices::new(monitor, self.config.warnings())?;
        let Point { code, channel, name, .. } = Point::of(self.config, at, monitor)?;
        let block_frames = block_frames(code.frame_len()) as u64;
        let index = (self.frame % block_frames) as usize;
        let mut source = Source::new(self.config.seed());
        let block = source.block(&code, &channel, self.frame / block_frames, index + 1)?;

        let mut llr = vec![0.0; code.frame_len()];
        block.read_frame(index, &mut llr)?;
        let mut batch = Batch::new();
        batch.load(llr.len(), &llr)?;
        if let Some(payloads) = block.sent().filter(|_| channel.has_signal()) {
            let mut sent = vec![0; code.payload_len()];
            payloads.read_frame(index, &mut sent)?;
            batch.set_sent(&BitBatch::from_frames(sent.len(), &sent)?)?;
        }
        self.replay(recipe, Frame { code, channel, batch, origin: format!("at {name}") }, notices)
    }

    /// Traces a frame of a capture.
    ///
    /// # Errors
    /// If the options or the input do not suit the config, or the job is cancelled.
    pub fn captured(
        &self,
        input: Input<'_>,
        capture: CaptureOptions,
        monitor: &Monitor<'_>,
    ) -> Result<TraceReport> {
        let recipe = self.config.recipe(self.decoder)?;
        let mut notices = Notices::new(monitor, self.config.warnings())?;
        let origin = format!("of {}", input.name());
        let Capture { code, channel, convention, first: mut block, mut rest, .. } =
            capture.open(input, self.config, recipe, &mut notices)?;
        let frame_len = code.frame_len();
        let mut frames_before = 0;
        while frames_before + (block.len() / frame_len) as u64 <= self.frame {
            monitor.check_cancelled()?;
            frames_before += (block.len() / frame_len) as u64;
            if rest.read(&mut block, block_frames(frame_len))? == 0 {
                let message = format!(
                    "there is no frame {} among the input's {frames_before}; frames count from 0",
                    self.frame
                );
                return Err(Error::option("frame", message));
            }
        }
        rest.report_notes(&mut notices);

        let llr = &mut block[(self.frame - frames_before) as usize * frame_len..][..frame_len];
        convention.apply(llr);
        let mut batch = Batch::new();
        batch.load(frame_len, llr)?;
        self.replay(recipe, Frame { code, channel, batch, origin }, notices)
    }

    fn replay(
        &self,
        recipe: &Recipe,
        frame: Frame,
        mut notices: Notices<'_>,
    ) -> Result<TraceReport> {
        let Frame { code, channel, mut batch, origin } = frame;
        let segments = code.chain().map_or(1, |chain| chain.segments());
        if self.segment >= segments {
            let message = format!(
                "{} {} is past the last code block; use 0 to {}",
                notices.monitor.spell("segment"),
                self.segment,
                segments - 1
            );
            return Err(Error::option("segment", message));
        }
        if let Some(chain) = code.chain() {
            let mut recovered = Recovered::new();
            chain.recover_block(self.segment, &batch, &mut recovered)?;
            batch = recovered.into_batch();
        } else if let Some(code) = code.rate_matched() {
            let received = std::mem::take(&mut batch);
            code.recover_batch(&received, &mut batch)?;
        }
        let block_code = code.block(self.segment);
        let polar = block_code.polar();
        let mut llr = vec![0.0; polar.n()];
        batch.read_frame(0, &mut llr)?;
        let mut decoded = Decoded::new();
        let mut decoder = recipe.build_for_mother_code(&block_code, &channel, Isa::best())?;
        decoder.decode_batch(&batch, &mut decoded)?;
        let payload = decoded.payloads().to_vec();

        let name = recipe.name();
        let procedure = recipe.procedure(&block_code, &channel)?;
        let may_flip = matches!(procedure, Some(Procedure::Flips { .. }));
        let may_keep_lists = matches!(
            &procedure,
            Some(Procedure::Lists { sizes, .. }) if sizes.iter().any(|&size| size > 1)
        );
        let own_steps = match procedure {
            Some(procedure) => replay::replay(procedure, polar, &llr)?,
            None => None,
        };
        let has_own_steps = own_steps.is_some();
        let (arithmetic, passes) = match own_steps {
            Some(steps) => steps,
            None => {
                notices.note(format_args!(
                    "{name} does not show its steps; these are min-sum SC's LLRs along its result"
                ));
                let verdict = decoded.outcomes()[0].verdict;
                let pass = Pass { u: u_of(polar, &payload)?, verdict, ..Pass::default() };
                (Arithmetic::min_sum(), vec![pass])
            }
        };
        let block = if segments > 1 { format!(", block {}", self.segment) } else { String::new() };
        Ok(TraceReport {
            title: format!("{name} on {code}, frame {}{block} {origin}", self.frame),
            code: polar.clone(),
            arithmetic,
            input: llr.iter().map(|&llr| arithmetic.input(llr)).collect(),
            own_steps: has_own_steps,
            passes,
            payload,
            sent: batch.sent().map(|sent| u_of(polar, &sent.to_vec())).transpose()?,
            notices: notices.take(),
            may_flip,
            may_keep_lists,
        })
    }
}

impl TraceReport {
    /// The LLRs of every node along a pass: the input, and then `n` values for each depth of the
    /// tree. The last are the decision LLRs.
    pub fn stages(&self, pass: &Pass) -> Vec<Vec<f32>> {
        let arithmetic = &self.arithmetic;
        let mut stages = vec![self.input.clone()];
        for half in (0..self.code.n().ilog2()).rev().map(|depth| 1 << depth) {
            let mut below = Vec::with_capacity(self.code.n());
            for (llr, u) in stages[stages.len() - 1].chunks(2 * half).zip(pass.u.chunks(2 * half)) {
                let mut partial_sums = u[..half].to_vec();
                transform(&mut partial_sums);
                below.extend((0..half).map(|i| arithmetic.f(llr[i], llr[i + half])));
                below.extend(
                    (0..half).map(|i| arithmetic.g(llr[i], llr[i + half], partial_sums[i])),
                );
            }
            for (start, right) in
                (half..).step_by(2 * half).zip(below.chunks_mut(half).skip(1).step_by(2))
            {
                arithmetic.keep_certain(&self.code, start, right);
            }
            stages.push(below);
        }
        stages
    }

    /// The title, the decisions of the first attempt, all attempts and the payload, for a terminal.
    pub fn overview(&self) -> String {
        format!("{}\n{}", self.title, tables::overview(self))
    }

    /// The trace as a picture.
    pub fn figure(&self) -> Figure {
        picture::figure(self)
    }

    /// Writes the tables and the picture into `folder`, and for a decoder in fixed point the vectors
    /// for a test bench. It removes the files that only an earlier trace had, and returns the paths
    /// of the new ones.
    ///
    /// # Errors
    /// If the folder cannot be written to, or is in use.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let folder = Folder::create(folder)?.claim()?;
        let mut paths = tables::save(self, &folder)?;
        paths.push(folder.write(PICTURE, self.figure().to_svg()?)?);
        paths.extend(vectors::save(self, &folder)?);

        let vectors = vectors::NAMES.map(|name| format!("{name}.hex"));
        for name in vectors.iter().map(String::as_str).chain([tables::PATHS_FILE]) {
            let path = folder.path(name);
            if !paths.contains(&path) && path.is_file() {
                std::fs::remove_file(&path).map_err(|error| ReportError::Write { path, error })?;
            }
        }
        Ok(paths)
    }
}
