//! The networks beside the same models in PyTorch, on one thread.

use std::{
    hint::black_box,
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use neural_decoders::{
    Activation, Crisp,
    crisp::Architecture,
    internal::dense::{CHUNK, Mlp},
};
use neural_params::{Model, Trained};
use polar_channel::{Channel, Sigma, Source};
use polar_core::{Decoded, Isa};
use polarlab::failure::{Failure, Result};
use sim_report::Table;
use sim_run::{Monitor, Train, TrainConfig};

use super::{output_of, scratch};

/// Fewer than for the classical decoders, since one call may take many seconds.
const ROUNDS: usize = 3;

/// The frames of a training step.
const BATCH: usize = 256;

fn failure(error: impl ToString) -> Failure {
    Failure::Other(error.to_string())
}

/// The least time of some calls, in seconds.
fn least(mut call: impl FnMut() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    let mut least = Duration::MAX;
    while start.elapsed() < Duration::from_millis(500) {
        let before = Instant::now();
        call()?;
        least = least.min(before.elapsed());
    }
    Ok(least.as_secs_f64())
}

/// Seconds per frame. For CRISP that is the whole decoder, and otherwise every network of the model.
fn inference(model: &Model, isa: Isa) -> Result<f64> {
    if model.kind == "crisp" {
        let mut decoder = Crisp::new(model, &model.code).map_err(failure)?.decoder(isa)?;
        let mut decoded = Decoded::new();
        let mut source = Source::on(1, isa);
        let batch = source.block(&model.code, &Channel::awgn(Sigma(0.8))?, 0, CHUNK)?;
        return Ok(least(|| Ok(decoder.decode_batch(batch, &mut decoded)?))? / CHUNK as f64);
    }
    let activation = if model.kind == "ips" { Activation::Tanh } else { Activation::Relu };
    let mut networks = Vec::new();
    for (name, first) in model
        .tensors
        .iter()
        .filter_map(|(name, tensor)| Some((name.strip_suffix(".0.weight")?, tensor)))
    {
        let last = (0..)
            .map_while(|layer| model.tensors.get(&format!("{name}.{layer}.weight")))
            .last()
            .unwrap_or(first);
        networks.push(
            Mlp::load(model, name, [first.shape()[1], last.shape()[0]], activation)
                .map_err(failure)?,
        );
    }
    let inputs: Vec<f32> = (0..CHUNK * model.code.n()).map(|index| (index as f32).sin()).collect();
    let time = least(|| {
        for network in networks.iter_mut() {
            for _ in 0..16 {
                black_box(network.forward(isa, &inputs[..CHUNK * network.inputs()]));
            }
        }
        Ok(())
    });
    Ok(time? / (16 * CHUNK) as f64)
}

/// A few steps with AdamW on Polar(32,16), and the mean seconds of one.
fn train(keys: &str) -> Result<(Model, f64)> {
    let config: TrainConfig = format!(
        "code = {{ n = 32, k = 16 }}\nchannel.snr_db = 1\n[train]\nkind = 'crisp'\ncurriculum = 'none'\nbatch = {BATCH}\nsteps = 4\ntest_frames = 1\n{keys}\nepochs = 1"
    )
    .parse()?;
    let Trained { model, curves, .. } =
        Train::new(&config).threads(1).run(&Monitor::new())?.trained;
    // The clock stops after the last gradient, so it lacks the last update, which is a small part of a step.
    Ok((model, curves["seconds"][0] / 4.0))
}

pub(super) fn tables(python: &Path, isa: Isa) -> Result<String> {
    let (folder, _guard) = scratch()?;
    let theirs = |task: &str, model: &Model| -> Result<f64> {
        let script = crate::root().join("xtask/pytorch.py");
        let path = folder.write("model.safetensors", model.to_bytes())?;
        output_of(Command::new(python).arg(script).arg(task).arg(path))?
            .trim()
            .parse()
            .map_err(failure)
    };
    let row = |name: String, unit: f64, ours: f64, theirs: f64| {
        [
            name,
            format!("{:.3}", ours * unit),
            format!("{:.3}", theirs * unit),
            format!("{:.1}", theirs / ours),
        ]
    };
    let [mut running, mut training] =
        [(); 2].map(|()| Table::new(["network", "polarlab", "PyTorch", "ratio"]));
    let name = |model: &Model| {
        model.training["design"]["architecture"].as_str().unwrap_or(&model.kind).to_uppercase()
    };
    let mut models: Vec<_> = neural_decoders::shipped()
        .iter()
        // The PyTorch script has only the papers' networks.
        .filter(|model| model.kind != "second-pass" && name(model) != "TREE")
        .filter(|model| ["folds", "checks"].iter().all(|key| model.training["design"][key] != true))
        .map(|model| (format!("{}, {}", name(model), model.code), model.clone()))
        .collect();

    let small =
        ("width 128, information steps", "width = 128\ninformation_steps = true".to_owned());
    let papers =
        Architecture::ALL.map(|(name, _)| ("the paper's size", format!("architecture = '{name}'")));
    for (size, keys) in [small].into_iter().chain(papers) {
        let (model, ours) = train(&keys)?;
        training.push(row(
            format!("{}, {size}", name(&model)),
            1e3,
            ours,
            theirs("train", &model)?,
        ));
        models.push((format!("{}, {size}", name(&model)), model));
    }
    for (name, model) in models {
        let ours = (0..ROUNDS).map(|_| inference(&model, isa)).collect::<Result<Vec<_>>>()?;
        running.push(row(
            name,
            1e6,
            ours.into_iter().fold(f64::MAX, f64::min),
            theirs("infer", &model)?,
        ));
    }
    Ok(format!(
        "Inference with {isa}, in µs per frame or selection\n{running}\nA training step on {BATCH} frames of Polar(32,16), in ms\n{training}\n"
    ))
}
