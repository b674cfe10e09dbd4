//! The model file: what it keeps, and what it refuses.

use neural_params::{Input, Model, ModelError, Tensor, correlation_metric, nscf_metric, shipped};
use polar_core::{Construction, Crc, PolarCode};

fn code() -> PolarCode {
    PolarCode::builder(64, 32).crc(Crc::CRC6).taps(&[1, 0, 1]).build().unwrap()
}

fn model() -> Model {
    let mut model =
        Model::new("nscf", &code(), Input::Output, serde_json::json!({ "order": 2 }), u64::MAX);
    model.tensors.insert("beta".to_owned(), Tensor::new(&[2], vec![0.9, 0.7]).unwrap());
    model.tensors.insert("offset".to_owned(), Tensor::new(&[2], vec![0.0, -0.5]).unwrap());
    model
}

#[test]
fn a_model_comes_back_whole_and_other_readers_take_it() {
    let bytes = model().to_bytes();
    assert_eq!(Model::from_bytes(&bytes), Ok(model()));
    let (_, header) = safetensors::SafeTensors::read_metadata(&bytes).unwrap();
    assert_eq!(header.metadata().as_ref().unwrap()["format_version"], "1");
}

#[test]
fn a_file_cut_anywhere_is_called_truncated() {
    let bytes = model().to_bytes();
    for len in 0..bytes.len() {
        assert!(
            matches!(Model::from_bytes(&bytes[..len]), Err(ModelError::Truncated { found, needed }) if found < needed)
        );
    }
}

#[test]
fn a_damaged_file_is_refused_or_read_but_never_panics() {
    let bytes = model().to_bytes();
    let damaged = (0..bytes.len()).flat_map(|i| {
        [1, 8, 0x80].map(|bit| [&bytes[..i], &[bytes[i] ^ bit], &bytes[i + 1..]].concat())
    });
    let refused = damaged
        .filter(|file| Model::from_bytes(file).and_then(|model| nscf_metric(&model)).is_err())
        .count();
    assert!(refused > 2 * bytes.len());
}

#[test]
fn a_later_version_is_named() {
    let mut bytes = model().to_bytes();
    let at = bytes.windows(17).position(|window| window == b"format_version\":\"").unwrap();
    bytes[at + 17] = b'2';
    assert_eq!(Model::from_bytes(&bytes), Err(ModelError::Version { found: 2, known: 1 }));
}

#[test]
fn a_mismatch_names_both_sides() {
    let builder = |k| PolarCode::builder(64, k).crc(Crc::CRC6).taps(&[1, 0, 1]);
    assert_eq!(model().check("nscf", &code(), Input::Output), Ok(()));
    for (kind, code, input, sides) in [
        ("dlsc", builder(32), Input::Output, ["\"nscf\"", "\"dlsc\""]),
        ("nscf", builder(32), Input::Llr, ["\"y\"", "\"llr\""]),
        ("nscf", builder(30), Input::Output, ["PAC(64,32)", "PAC(64,30)"]),
        ("nscf", builder(32).taps(&[1, 1]), Input::Output, ["[1, 0, 1]", "[1, 1]"]),
        (
            "nscf",
            builder(32).construction(Construction::Positions((26..64).collect())),
            Input::Output,
            ["position 14", "position 32"],
        ),
    ] {
        let message = model().check(kind, &code.build().unwrap(), input).unwrap_err().to_string();
        assert!(sides.iter().all(|side| message.contains(side)), "{message}");
    }
}

#[test]
fn every_shipped_model_makes_its_metric() {
    assert!(!shipped().is_empty());
    assert!(
        shipped()
            .iter()
            .all(|model| nscf_metric(model).is_ok() != correlation_metric(model).is_ok())
    );
}
