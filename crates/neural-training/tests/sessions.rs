//! Runs that are broken off, resumed, spread over threads, or that diverge.

use std::time::Duration;

use neural_decoders::pnn::Partition;
use neural_params::{Model, Session, TrainError, Trained};
use neural_training::{Optimizer, PnnTraining};
use polar_channel::{Channel, Sigma};
use polar_core::PolarCode;

fn training() -> PnnTraining {
    let code = PolarCode::builder(32, 16).build().unwrap();
    let mut training = PnnTraining::coupled_by_bp(Partition::merged(&code, 8).unwrap());
    (training.hidden, training.fitting.steps, training.fitting.batch) = (vec![24, 16], 12, 600);
    training.fitting.epochs = 2;
    training
}

/// The run's result, and its checkpoint before each step, as they would come back from a file.
fn run(
    training: &PnnTraining,
    seed: u64,
    resume: Option<&Model>,
) -> (Result<Trained, TrainError>, Vec<Model>) {
    let (mut checkpoints, mut session) = (Vec::new(), Session::default());
    (session.resume, session.interval) = (resume.cloned(), Duration::ZERO);
    session.save = Box::new(|checkpoint| {
        checkpoints.push(Model::from_bytes(&checkpoint.to_bytes()).unwrap());
        Ok(())
    });
    let channels = [0.7, 0.9].map(|sigma| Channel::awgn(Sigma(sigma)).unwrap());
    (training.run(&channels, seed, session), checkpoints)
}

#[test]
fn a_resumed_run_ends_as_an_unbroken_one_on_any_threads() {
    let (whole, checkpoints) = run(&training(), 1, None);
    let whole = whole.unwrap();
    for (step, threads) in [(0, 1), (5, 3), (6, 2), (11, 1)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let resumed = pool.install(|| run(&training(), 1, Some(&checkpoints[step])).0).unwrap();
        assert!(
            resumed.model.to_bytes() == whole.model.to_bytes() && resumed.history == whole.history
        );
    }
}

#[test]
fn a_checkpoint_of_another_run_is_refused() {
    let ((trained, checkpoints), mut other) = (run(&training(), 1, None), training());
    let message = |training: &PnnTraining, seed, checkpoint| {
        run(training, seed, Some(checkpoint)).0.unwrap_err().to_string()
    };
    other.fitting.batch = 64;
    assert!(message(&other, 1, &checkpoints[3]).contains("batch = 600, and this run has 64"));
    assert!(message(&training(), 2, &checkpoints[3]).contains("seed = 1"));
    assert!(message(&training(), 1, &trained.unwrap().model).contains("no checkpoint"));
}

#[test]
fn a_loss_that_is_no_number_stops_the_run_after_its_last_good_checkpoint() {
    let mut wild = training();
    (wild.fitting.optimizer, wild.fitting.learning_rate) = (Optimizer::Sgd, 1e17);
    let (result, checkpoints) = run(&wild, 1, None);
    let Err(TrainError::NotANumber { step }) = result else { panic!("it went on") };
    assert!(!checkpoints.is_empty() && checkpoints.len() <= step && step < 12);
}

#[test]
fn a_network_too_large_for_memory_is_refused() {
    let mut huge = training();
    huge.hidden = vec![65_536; 2];
    assert!(run(&huge, 1, None).0.unwrap_err().to_string().contains("GiB"));
}
