//! Codes of any length, by rate matching.

use polar_core::{Encoder, Isa};
use polar_nr::{Chain, RateMatching};
use sim_config::{Config, RunOptions};

use crate::{frame_errors, parse, with_file};

const KINDS: [&str; 3] = ["puncture", "shorten", "repeat"];

#[test]
fn the_5g_order_gives_the_mother_codes_of_the_5g_chains() {
    for (k, n, kind, mode) in [
        (20, 100, "puncture", RateMatching::Puncturing),
        (50, 180, "puncture", RateMatching::Puncturing),
        (100, 200, "shorten", RateMatching::Shortening),
        (40, 270, "repeat", RateMatching::Repetition),
    ] {
        let chain = Chain::uci(k, n).unwrap();
        let config =
            parse(&format!("code = {{ n = {n}, k = {k}, crc = 11, rate_matching = '{kind}' }}"));
        assert_eq!(chain.rate_matching(), mode);
        assert_eq!(config.fixed_code().unwrap().polar(), chain.code());
    }
}

#[test]
fn every_length_and_construction_decodes_clean_frames_at_the_highest_rate() {
    let constructions =
        ["'5g'", "'rm'", "'ga'", "'bhattacharyya'", "{ kind = 'tal-vardy', mu = 4 }"];
    for (n, kind) in (2..=70usize).flat_map(|n| KINDS.map(|kind| (n, kind))) {
        let k = if kind == "repeat" { 1 << n.ilog2() } else { n };
        let config = parse(&format!(
            "code = {{ n = {n}, k = {k}, rate_matching = '{kind}', construction = {}, systematic = {} }}
             channel.snr_db = 30
             stop.max_frames = 20
             decoder.kind = 'sc'",
            constructions[n % constructions.len()],
            n % 2 == 1,
        ));
        let rows = config.simulation(&RunOptions::default().threads(1)).unwrap().run().unwrap();
        assert_eq!(rows[0].tally.frame_errors, 0, "{n} {kind}");

        let channel = config.points()[0];
        let code = config.code_at(&channel).unwrap();
        let sent: Vec<u8> = (0..k).map(|i| u8::from(i % 3 == 0)).collect();
        let mut frame = vec![0; n];
        code.encode_into(&sent, &mut frame).unwrap();
        let llr: Vec<f32> = frame.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect();
        let mut payload = vec![0; k];
        let mut decoder = config.decoder("SC", &code, &channel, Isa::best()).unwrap();
        decoder.decode(&llr, &mut payload).unwrap();
        assert_eq!(payload, sent, "{n} {kind}");
    }
}

#[test]
fn constructions_for_the_channel_are_about_as_good_as_the_standards() {
    for kind in KINDS {
        let errors = |construction: &str| {
            frame_errors(&format!(
                "code = {{ n = 160, k = 64, rate_matching = '{kind}', construction = '{construction}' }}
                 channel.ebn0_db = 2.5
                 stop = {{ frame_errors = 1e6, max_frames = 4096 }}
                 decoder.kind = 'sc'"
            ))[0]
        };
        let standard = errors("5g");
        assert!((50..800).contains(&standard), "{kind}: {standard}");
        for construction in ["ga", "tal-vardy"] {
            assert!(4 * errors(construction) < 5 * standard, "{kind} {construction}");
        }
    }
}

#[test]
fn importance_sampling_agrees_with_plain_sampling() {
    for kind in KINDS {
        let [plain, weighted] = ["plain", "importance"].map(|method| {
            let config = parse(&format!(
                "code = {{ n = 44, k = 20, rate_matching = '{kind}' }}
                 channel.ebn0_db = 4.5
                 stop.frame_errors = 300
                 sampling.method = '{method}'
                 decoder.kind = 'sc'"
            ));
            let options = RunOptions::default();
            let measurements = config.simulation(&options).unwrap().run().unwrap();
            config.results(&options, &measurements).records[0].fer
        });
        assert!((weighted / plain - 1.0).abs() < 0.33, "{kind}: {plain} {weighted}");
    }
}

#[test]
fn an_order_that_was_saved_for_a_punctured_code_gives_that_code_again() {
    let sizes = "n = 90, k = 80, rate_matching = 'puncture'";
    let designed = parse(&format!(
        "code = {{ {sizes}, construction = {{ kind = 'ga', design_ebn0_db = 5 }} }}"
    ));
    let order = designed.construction_at(None).unwrap().order(128).unwrap();
    let text: Vec<String> = order.iter().map(usize::to_string).collect();
    let text = format!("128\nawgn\n*\n{}\n", text.join(" "));
    let read = with_file(sizes, "order.pc", Some(text.as_bytes()), "").unwrap();
    assert_eq!(read.fixed_code().unwrap().polar(), designed.fixed_code().unwrap().polar());
}

#[test]
fn impossible_rate_matching_is_refused() {
    let unsent = "n = 6, k = 2, rate_matching = 'shorten', construction = { kind = 'positions', information = [5, 7] }";
    for (keys, words) in [
        ("n = 100, k = 50", "or add rate_matching"),
        ("n = 1, k = 1, rate_matching = 'repeat'", "from 2 up"),
        ("n = 1048577, k = 1, rate_matching = 'repeat'", "limit of 2^20"),
        ("n = 100, k = 95, crc = 6, rate_matching = 'shorten'", "is above n = 100"),
        ("n = 100, k = 65, rate_matching = 'repeat'", "the 64 bits that are repeated"),
        ("n = 100, k = 50, kind = 'pac', rate_matching = 'shorten'", "puncture or repeat"),
        (unsent, "position 7 carries"),
    ] {
        let error = format!("code = {{ {keys} }}").parse::<Config>().expect_err(keys);
        assert!(error.message().contains(words), "{error}");
    }
}
