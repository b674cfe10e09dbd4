//! QAM, and a channel of the user's own.

use polar_core::FrameError;
use sim_config::{Config, RunOptions};
use sim_harness::{CustomChannel, Random, Sigma};

use crate::{frame_errors, parse};

fn config(code: &str, channel: &str) -> String {
    format!(
        "code = {{ n = 128, k = 64, {code} }}
         channel = {{ {channel} }}
         stop = {{ frame_errors = 1e6, max_frames = 4096 }}
         decoder.kind = 'sc'\n"
    )
}

#[test]
fn each_unit_of_a_qam_point_gives_the_same_row() {
    // At the rate 1/2, a symbol of 16-QAM carries two payload bits.
    let esn0_db = 6.0 + 10.0 * 2f64.log10();
    for point in
        ["ebn0_db = 6".to_owned(), format!("esn0_db = {esn0_db}"), format!("snr_db = {esn0_db}")]
    {
        let config =
            parse(&config("", &format!("modulation = '16qam', {point}")).replace("4096", "1"));
        let options = RunOptions::default();
        let measurements = config.simulation(&options).unwrap().run().unwrap();
        let row = &config.results(&options, &measurements).records[0];
        assert_eq!(row.ebn0_db, Some(6.0));
        assert!((row.esn0_db.unwrap() - esn0_db).abs() < 1e-8 && row.snr_db == row.esn0_db);
    }
}

#[test]
fn constructions_for_the_modulation_beat_one_for_bpsk() {
    let errors = |construction: &str| {
        let channel = "modulation = '256qam', ebn0_db = 12";
        frame_errors(&config(&format!("construction = {construction}"), channel))[0]
    };
    let for_bpsk = errors("{ kind = 'ga', design_ebn0_db = 12 }");
    let for_qam = errors("'ga'");
    assert!(for_qam > 20 && 3 * for_qam < 2 * for_bpsk, "{for_qam} {for_bpsk}");
    assert_eq!(errors("{ kind = 'ga', design_ebn0_db = 12, modulation = '256qam' }"), for_qam);
    for construction in ["'tal-vardy'", "{ kind = 'monte-carlo', frames = 20_000 }"] {
        assert!(2 * errors(construction) < 3 * for_qam, "{construction}");
    }
}

#[test]
fn a_design_point_for_another_modulation_gets_a_warning() {
    for (keys, warnings) in [("", 1), (", modulation = '64qam'", 1), (", modulation = '16qam'", 0)]
    {
        let code = format!("construction = {{ kind = 'ga', design_ebn0_db = 6{keys} }}");
        let config = parse(&config(&code, "modulation = '16qam', ebn0_db = 6"));
        assert_eq!(config.warnings().len(), warnings, "{keys}");
    }
}

#[test]
fn combinations_that_make_no_sense_are_refused() {
    let qam = "modulation = '16qam', ebn0_db = 6";
    for (text, words) in [
        (config("", &format!("{qam}, kind = 'rayleigh', known = false")), "use known = true"),
        (config("", &format!("{qam}, kind = 'student-t'")), "only for Gaussian noise"),
        (config("", "ebn0_db = 2, demapper = 'max-log'"), "is for QAM"),
        (config("", "ebn0_db = 2, interleaver = 'random'"), "is for QAM"),
        (config("", qam) + "sampling.method = 'importance'", "and not 16-QAM on AWGN"),
        (config("", qam) + "decoder.input = 'y'", "does not suit this channel"),
        (config("", qam).replace("'sc'", "'fano'"), "cannot take its bias"),
        (config("construction = 'tal-vardy'", "kind = 'student-t', ebn0_db = 2"), "monte-carlo"),
        (config("construction = { kind = 'tal-vardy', mu = 7 }", qam), "even number from 4 to 256"),
        (config("construction = { kind = 'monte-carlo', frames = 1e9 }", qam), "100 to 33554432"),
        (config("construction = { kind = 'ga', modulation = '16qam' }", qam), "design point"),
    ] {
        let error = text.parse::<Config>().expect_err(&text);
        assert!(error.message().contains(words), "{error}");
    }
}

/// AWGN that erases the first 32 bits of each frame.
struct LateStart;

impl CustomChannel for LateStart {
    fn name(&self) -> String {
        "late start".to_owned()
    }

    fn transmit(
        &self,
        bits: &[u8],
        frame_len: usize,
        Sigma(sigma): Sigma,
        random: &mut Random,
        llr: &mut [f32],
    ) -> Result<(), FrameError> {
        for (index, (&bit, llr)) in bits.iter().zip(llr).enumerate() {
            let output = 1.0 - 2.0 * f64::from(bit) + sigma * random.gaussian();
            *llr =
                if index % frame_len < 32 { 0.0 } else { (2.0 * output / (sigma * sigma)) as f32 };
        }
        Ok(())
    }
}

#[test]
fn monte_carlo_fits_a_custom_channel_with_the_same_counts_on_any_threads() {
    let errors = |construction: &str, threads: usize| {
        let mut config = parse(&config(&format!("construction = {construction}"), "ebn0_db = 5"));
        config.set_channel(&LateStart).unwrap();
        let simulation = config.simulation(&RunOptions::default().threads(threads)).unwrap();
        simulation.run().unwrap()[0].tally.frame_errors
    };
    let fitted = "{ kind = 'monte-carlo', frames = 5000 }";
    let count = errors(fitted, 1);
    assert_eq!(errors(fitted, 3), count);
    assert!(count > 0 && 4 * count < errors("'5g'", 1), "{count}");
}

#[test]
fn a_custom_channel_refuses_what_needs_a_model_of_it() {
    for (text, words) in [
        (config("construction = 'ga'", "ebn0_db = 2"), "has no model of late start"),
        (config("", "ebn0_db = 2, kind = 'rayleigh'"), "takes only its points"),
        (config("", "ebn0_db = 2") + "sampling.method = 'importance'", "and not late start"),
    ] {
        let error = parse(&text).set_channel(&LateStart).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
