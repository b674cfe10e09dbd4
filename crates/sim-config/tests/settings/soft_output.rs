//! Whether a list's probabilities of being right come true.

use polar_channel::Source;
use polar_core::{Decoded, Isa};

use crate::parse;

/// The frames are grouped by the decoder's probability of an error, and each group's errors are held
/// against the sum of those probabilities. The method is an approximation, so a count may be off by
/// a fifth besides four standard deviations.
#[test]
fn probabilities_are_calibrated() {
    for (code, ebn0_db) in [
        ("kind = 'pac', n = 32, k = 16", 2),
        ("n = 64, k = 32, crc = 6", 2),
        ("kind = 'nr-uci', k = 16, n = 54", 2),
        ("n = 48, k = 24, crc = 6, rate_matching = 'shorten'", 2),
    ] {
        let config = parse(&format!(
            "code = {{ {code} }}
             channel.ebn0_db = {ebn0_db}
             decoder = {{ kind = 'scl', list = 4, soft_output = true }}"
        ));
        let code = config.fixed_code().unwrap();
        let channel = &config.points()[0];
        let mut decoder = config.recipe(None).unwrap().build(code, channel, Isa::best()).unwrap();
        let mut source = Source::new(1);
        let mut decoded = Decoded::new();
        let batch = source.block(code, channel, 0, 20_000).unwrap();
        decoder.decode_batch(batch, &mut decoded).unwrap();

        let mut groups = [(0.0, 0.0); 4];
        for (frame, outcome) in decoded.outcomes().iter().enumerate() {
            let differences = batch.sent().unwrap().differences(decoded.payloads(), frame / 64);
            let is_wrong = differences.fold(0, |any, word| any | word) >> (frame % 64) & 1;
            let error = 1.0 - outcome.probability_right().unwrap();
            let (expected, counted) =
                &mut groups[[0.01, 0.1, 0.5].partition_point(|&at| at < error)];
            *expected += error;
            *counted += is_wrong as f64;
        }
        assert!(groups[2].0 > 50.0, "{code} has too few doubtful frames to tell");
        for (expected, counted) in groups {
            let allowed = 0.2 * expected + 4.0 * f64::sqrt(expected);
            assert!((counted - expected).abs() <= allowed, "{code}: {groups:?}");
        }
    }
}
