//! Configs and models that are damaged at random are read or refused, and never panic.

use std::fs;

use neural_params::{Model, correlation_metric, nscf_metric, shipped};
use polar_core::{Encoder, Isa};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use sim_config::{Config, TrainConfig};

const WORDS: &[&str] = &[
    "0",
    "1",
    "-1",
    "2",
    "3",
    "7",
    "12",
    "64",
    "1e9",
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "0.5",
    "18446744073709551615",
    "[]",
    "{}",
    "[0]",
    "[1, 2]",
    "\"\"",
    "true",
    "\"nr-dci\"",
    "\"nr-uci\"",
    "\"pac\"",
    "\"noise-only\"",
    "\"ga\"",
    "null",
    "\n",
    "\"",
    "é",
];

/// Replaces a number or a word with another, or damages a few bytes, within the first `span` bytes.
fn mutate(bytes: &mut Vec<u8>, span: usize, rng: &mut ChaCha8Rng) {
    let at = rng.random_range(0..span.min(bytes.len()));
    let run = |wanted: fn(&u8) -> bool, from: usize| {
        from + bytes[from..].iter().take_while(|byte| wanted(byte)).count()
    };
    let (range, new) = match rng.random_range(0..4) {
        0 => (
            at..(at + rng.random_range(0..4)).min(bytes.len()),
            vec![rng.random(); rng.random_range(0..2)],
        ),
        1 => {
            let start = run(|&byte| byte != b'"', at);
            let end =
                (run(|&byte| byte != b'"', (start + 1).min(bytes.len())) + 1).min(bytes.len());
            (start..end, WORDS.choose(rng).unwrap().as_bytes().to_vec())
        }
        _ => {
            let start = run(|byte| !byte.is_ascii_digit(), at);
            (start..run(u8::is_ascii_digit, start), WORDS.choose(rng).unwrap().as_bytes().to_vec())
        }
    };
    bytes.splice(range, new);
}

#[test]
fn configs() {
    let folders = ["tests/golden", "../polarlab/configs", "../../configs/training"];
    let mut paths: Vec<_> = folders
        .iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    let seeds: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    let (mut rng, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..10_000 {
        let mut bytes = seeds.choose(&mut rng).unwrap().clone();
        (0..rng.random_range(1..3)).for_each(|_| mutate(&mut bytes, usize::MAX, &mut rng));
        let text = String::from_utf8_lossy(&bytes);
        if text.contains("[train]") && !text.contains("[[decoder]]") {
            accepted += usize::from(text.parse::<TrainConfig>().is_ok());
        }
        // What has been checked must build, and decode a frame.
        let Ok(config) = text.parse::<Config>() else { continue };
        if let (Some(code), Some(channel), Some(name)) =
            (config.fixed_code(), config.points().last(), config.decoder_names().last())
        {
            let mut decoder = config.decoder(name, code, channel, Isa::best()).unwrap();
            let _ = decoder.decode(&vec![1.0; code.frame_len()], &mut vec![0; code.payload_len()]);
            accepted += 1;
        }
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn models() {
    let seeds: Vec<_> = shipped().iter().map(Model::to_bytes).collect();
    let (mut rng, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..10_000 {
        let file = seeds.choose(&mut rng).unwrap();
        let len = u64::from_le_bytes(*file.first_chunk().unwrap()) as usize;
        let (mut header, data) = (file[8..8 + len].to_vec(), &file[8 + len..]);
        // The long list of positions comes late in the header, and would take most of the hits.
        mutate(&mut header, if rng.random() { 300 } else { len }, &mut rng);
        let mut bytes = [&(header.len() as u64).to_le_bytes()[..], &header, data].concat();
        if rng.random_ratio(1, 4) {
            mutate(&mut bytes, if rng.random() { 8 } else { usize::MAX }, &mut rng);
        }
        if let Ok(model) = Model::from_bytes(&bytes) {
            accepted +=
                usize::from(nscf_metric(&model).is_ok() || correlation_metric(&model).is_ok());
        }
    }
    assert!(accepted > 100, "{accepted}");
}
