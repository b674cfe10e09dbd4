//! The engine against theory, and its promises about seeds and failures.

use sc_decoders::{Arithmetic, PlainSc, Sc};
use sim_harness::{
    Channel, Crc, Decoder, FrameError, Outcome, PolarCode, Sigma, Simulation, SimulationError,
    Stop, Tally,
};
use statrs::distribution::{ContinuousCDF, Normal};

fn awgn(sigma: f64) -> Channel {
    Channel::awgn(Sigma(sigma)).unwrap()
}

fn tallies(simulation: Simulation<PolarCode>) -> Vec<Tally> {
    simulation.run().unwrap().iter().map(|row| row.tally).collect()
}

fn with_sc(code: PolarCode) -> Simulation<PolarCode> {
    Simulation::new(code).decoder("SC", |code, _| Ok(Sc::new(code)))
}

/// With k = 1 the code repeats one bit, and errs with probability Q(√n / σ).
#[test]
fn a_repetition_code_errs_as_theory_says() {
    let simulation = with_sc(PolarCode::builder(16, 1).build().unwrap()).point(awgn(1.5));
    let tally = tallies(simulation.stop(Stop::new(u64::MAX, 3_000_001).unwrap()))[0];
    let expected = 3_000_001.0 * Normal::standard().sf(4.0 / 1.5);
    assert_eq!((tally.frames, tally.effort), (3_000_001, 3_000_001));
    assert_eq!(
        (tally.bit_errors, tally.undetected_errors),
        (tally.frame_errors, tally.frame_errors)
    );
    assert!((tally.frame_errors as f64 - expected).abs() < 4.0 * expected.sqrt());
}

/// Frames of pure noise pass a CRC of 6 bits once in 64 times.
#[test]
fn undetected_errors_are_the_wrong_frames_that_pass() {
    let code = PolarCode::builder(64, 32).crc(Crc::CRC6).build().unwrap();
    let tally =
        tallies(with_sc(code).point(awgn(1e4)).stop(Stop::new(u64::MAX, 640_000).unwrap()))[0];
    assert_eq!(tally.frame_errors, 640_000);
    assert!(tally.undetected_errors.abs_diff(10_000) < 400);
    assert!((tally.ber() - 0.5).abs() < 1e-3);
}

#[test]
fn a_row_depends_on_the_seed_but_not_on_other_rows() {
    let code = PolarCode::builder(128, 64).build().unwrap();
    let alone = tallies(with_sc(code.clone()).point(awgn(0.7)));
    let crowd = Simulation::new(code.clone())
        .decoder("plain", |code, _| Ok(PlainSc::new(code, Arithmetic::default())))
        .decoder("exact", |code, _| Ok(Sc::with(code, Arithmetic::exact())))
        .decoder("SC", |code, _| Ok(Sc::new(code)))
        .decoder("SC again", |code, _| Ok(Sc::new(code)));
    let crowd = tallies(crowd.point(awgn(0.9)).point(awgn(0.7)).threads(3));
    assert_eq!([crowd[1], crowd[5], crowd[7]], [alone[0]; 3]);
    assert_ne!(crowd[3], alone[0]);
    assert_ne!(tallies(with_sc(code).point(awgn(0.7)).seed(2)), alone);
}

#[test]
fn a_curve_ends_at_its_first_point_below_the_floor() {
    let simulation = with_sc(PolarCode::builder(128, 64).build().unwrap());
    let simulation = simulation.point(awgn(1.0)).point(awgn(0.6)).point(awgn(0.5));
    assert_eq!(tallies(simulation.stop(Stop::default().fer_floor(0.01).unwrap())).len(), 2);
}

struct Broken(usize);

impl Decoder for Broken {
    fn frame_len(&self) -> usize {
        8
    }

    fn payload_len(&self) -> usize {
        self.0
    }

    fn decode(&mut self, _: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        payload.fill(if self.0 == 4 { 2 } else { 0 });
        Ok(Outcome::default())
    }
}

#[test]
fn a_faulty_decoder_is_named() {
    for payload_len in [4, 5] {
        let simulation =
            Simulation::new(PolarCode::builder(8, 4).build().unwrap()).point(awgn(1.0));
        let error =
            simulation.decoder("mine", move |_, _| Ok(Broken(payload_len))).run().unwrap_err();
        assert!(matches!(error, SimulationError::Decode { name, .. } if name == "mine"));
    }
}

#[test]
fn the_manual_quotes_the_example_that_compiles() {
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    let example = squeeze(
        &[
            include_str!("../examples/own_metric.rs"),
            &include_str!("../../polar-core/src/fn_decoder.rs").replace("///", ""),
            &include_str!("../../polar-channel/src/custom.rs").replace("///", ""),
            include_str!("../../sc-decoders/tests/outside.rs"),
        ]
        .concat(),
    );
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/extending.md"))
            .unwrap();
    let quotes: Vec<&str> =
        manual.split("```rust").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(quotes.len() == 5 && quotes.iter().all(|quote| example.contains(&squeeze(quote))));
}
