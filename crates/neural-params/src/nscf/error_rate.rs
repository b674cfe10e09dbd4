//! Fits β and an offset for each order to the decoder's own error rate.
//!
//! Only hard frames can tell two good metrics apart: those that the ideal decoder mends, but that
//! take many attempts. They are collected once. Failures among them are few, so the loss also counts
//! near misses, as the square of the share of the attempts that a frame used. It has no gradient,
//! and a pattern search walks down it.

use flip_decoders::{Flip, IdealFlip, Nscf, Schedule};
use polar_core::{Batch, BuildError, Decoded, Decoder, Verdict};
use rayon::prelude::*;

use super::{Fit, Run};
use crate::{Epoch, Progress, TrainError, samples::split};

/// The β that the search starts from and that finds the hard frames, in units of `y`.
const START: f64 = 0.625;

/// The search's first and last step, in units of `y`.
const STEPS: (f64, f64) = (0.25, 0.03);

/// β for each order, and then the offsets.
type Values = Vec<f32>;

/// The LLRs of a frame.
type Frame = Vec<f32>;

fn decoder(run: &Run<'_>, values: &[f32]) -> Result<Flip, BuildError> {
    let (settings, (beta, offsets)) = (run.settings, values.split_at(run.settings.order));
    let builder = Flip::builder(run.quarry.code, Nscf::new(beta)?.offsets(offsets)?)
        .arithmetic(run.arithmetic);
    builder.order(settings.order).attempts(settings.attempts).schedule(settings.schedule).build()
}

fn hard_frames(
    run: &Run<'_>,
    start: &[f32],
    progress: &impl Fn(Progress),
) -> Result<(Vec<Frame>, u64), TrainError> {
    let (code, easy) = (run.quarry.code, 1 + (run.settings.attempts as u32 / 25).max(1));
    let finder = || {
        let (mut ideal, mut real) =
            (IdealFlip::new(code, run.settings.order, run.arithmetic)?, decoder(run, start)?);
        let (mut bound, mut decoded) = (Decoded::new(), Decoded::new());
        Ok(move |batch: &Batch, found: &mut dyn FnMut(usize, &dyn Fn() -> Frame)| {
            real.decode_batch(batch, &mut decoded)?;
            let hard = |frame: &usize| {
                decoded.outcomes()[*frame].effort > easy
                    || decoded.outcomes()[*frame].verdict == Verdict::Failed
            };
            if (0..batch.len()).any(|frame| hard(&frame)) {
                ideal.decode_batch(batch, &mut bound)?;
            }
            for frame in (0..batch.len())
                .filter(hard)
                .filter(|&frame| bound.outcomes()[frame].verdict == Verdict::Passed)
            {
                let mut llr = vec![0.0; code.n()];
                batch.read_frame(frame, &mut llr)?;
                found(0, &|| llr.clone());
            }
            Ok(())
        })
    };
    let (mut bins, frames) = run.quarry.collect((1, run.settings.samples), finder, progress)?;
    Ok((bins.remove(0), frames))
}

/// The sums of the loss, of the frames that pass the CRC, and of all frames.
fn measure(
    run: &Run<'_>,
    values: &[f32],
    frames: &[Frame],
) -> Result<(f64, usize, usize), TrainError> {
    let part = |frames: &[Frame]| {
        let (mut batch, mut decoded) = (Batch::new(), Decoded::new());
        batch.load(run.quarry.code.n(), &frames.concat())?;
        decoder(run, values)?.decode_batch(&batch, &mut decoded)?;
        Ok(decoded.outcomes().to_vec())
    };
    let outcomes =
        frames.par_chunks(250).map(part).collect::<Result<Vec<_>, TrainError>>()?.concat();
    let passed = || outcomes.iter().filter(|outcome| outcome.verdict == Verdict::Passed);
    let near_misses: f64 = passed()
        .map(|outcome| f64::from(outcome.effort) / (run.settings.attempts + 1) as f64)
        .map(|share| share * share)
        .sum();
    Ok((near_misses + (frames.len() - passed().count()) as f64, passed().count(), frames.len()))
}

/// The ways to move: each value alone, each β with its offset against it, and all β together.
/// Offsets matter only where orders compete, and only relative to the first.
fn directions(order: usize, schedule: Schedule) -> Vec<Values> {
    let along = |weights: &dyn Fn(usize) -> f32| (0..2 * order).map(weights).collect();
    let mut all: Vec<Values> = (0..order).map(|i| along(&|j| f32::from(j == i))).collect();
    if order > 1 {
        all.insert(0, along(&|j| f32::from(j < order)));
    }
    for i in (1..order).filter(|_| schedule == Schedule::BestFirst) {
        all.push(along(&|j| f32::from(j >= order + i)));
        all.push(along(&|j| f32::from(j == i) - 2.0 * f32::from(j == order + i)));
    }
    all
}

pub(super) fn fit(run: &Run<'_>, progress: &impl Fn(Progress)) -> Result<Fit, TrainError> {
    let Run { settings, arithmetic, unit, .. } = run;
    let mut values: Values = [arithmetic.round((START * unit) as f32), 0.0]
        .iter()
        .flat_map(|&value| vec![value; settings.order])
        .collect();
    let (samples, frames) = hard_frames(run, &values, progress)?;
    let [training, validation] = split(&samples);

    let (mut step, mut sums) = (STEPS.0 * unit, measure(run, &values, training)?);
    let mut history = vec![Epoch::of([sums, measure(run, &values, validation)?])];
    while step >= STEPS.1 * unit && history.len() <= settings.epochs {
        progress(Progress::new("fitting", (STEPS.0 * unit / step).log2() / 4.0));
        let before = values.clone();
        for direction in directions(settings.order, settings.schedule) {
            for size in [step as f32, -step as f32] {
                let trial: Values = values
                    .iter()
                    .zip(&direction)
                    .map(|(value, weight)| arithmetic.round(value + size * weight))
                    .collect();
                if trial == values || trial[..settings.order].iter().any(|&beta| beta < 0.0) {
                    continue;
                }
                let tried = measure(run, &trial, training)?;
                if tried.0 < sums.0 {
                    (values, sums) = (trial, tried);
                    break;
                }
            }
        }
        step /= if values == before { 2.0 } else { 1.0 };
        history.push(Epoch::of([sums, measure(run, &values, validation)?]));
    }
    history.last_mut().into_iter().for_each(|last| last.kept = true);
    let offsets = values.split_off(settings.order);
    Ok(([values, offsets], vec![history], frames))
}
