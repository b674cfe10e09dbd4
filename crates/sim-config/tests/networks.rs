//! The shipped networks, held against the decoders that they stand in for on frames they never saw.
#![expect(deprecated, reason = "this also shows that the released `Config::run` still works")]

use neural_decoders::{Crisp, Ips, Model, Pnn, catalog, shipped};
use neural_params::Input;
use polar_channel::{Channel, Sigma, Source};
use polar_core::{Batch, Decoded, Decoder, Isa};
use sim_config::{Config, RunOptions};

const PAC: &str = "kind = 'pac', n = 32, k = 16, taps = [1, 1, 0, 1, 0, 1]";
const P64: &str = "n = 64, k = 22, construction = { kind = 'positions', information = [27, 29, 30, 31, 39, 43, 45, 46, 47, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63] }";
const P128: &str = "n = 128, k = 64, construction = { kind = 'bhattacharyya', design_esn0_db = 0 }";

/// The bit error rate of `ours` over that of `theirs`, on the same frames.
fn ratio(code: &str, snr_db: f64, frames: u64, decoders: [&str; 2]) -> f64 {
    ratios(code, snr_db, frames, decoders).0
}

/// That ratio, and the same for the frame error rates.
fn ratios(code: &str, snr_db: f64, frames: u64, [ours, theirs]: [&str; 2]) -> (f64, f64) {
    let text = format!(
        "code = {{ {code} }}\nchannel.snr_db = {snr_db}\nstop = {{ max_frames = {frames}, frame_errors = 1e6 }}\ndecoder = [{{ {ours} }}, {{ {theirs} }}]"
    );
    let records =
        text.parse::<Config>().unwrap().run(&RunOptions::default(), |_| {}).unwrap().records;
    assert!(records[1].frame_errors > 100);
    (records[0].ber / records[1].ber, records[0].fer / records[1].fer)
}

#[test]
fn ips_nnd_and_pnn_are_close_to_their_references() {
    let lists = ["kind = 'scl', selection = 'ips'", "kind = 'scl', list = 16"];
    assert!(ratio("n = 128, k = 64, crc = 11", 1.5, 3000, lists) < 1.2);
    assert!(ratio("n = 16, k = 8", 4.0, 20_000, ["kind = 'nnd'", "kind = 'map'"]) < 1.2);
    assert!(ratio(P128, 3.0, 10_000, ["kind = 'pnn'", "kind = 'sc'"]) < 1.5);
}

#[test]
fn the_second_pass_takes_each_tree_well_past_sc() {
    for (code, snr_db, most) in [("n = 32, k = 16", 3.0, 0.5), (PAC, 3.0, 0.55), (P64, 0.5, 0.75)] {
        let tree = "kind = 'crisp', architecture = 'tree'";
        assert!(ratio(code, snr_db, 6144, [tree, "kind = 'sc'"]) < most, "{code}");
    }
}

#[test]
fn crisp_is_well_past_sc_by_bits_and_by_frames() {
    for (code, architecture) in [("n = 32, k = 16", "gru"), ("n = 32, k = 16", "cnn"), (PAC, "gru")]
    {
        let network = format!("kind = 'crisp', architecture = '{architecture}'");
        let (by_bits, by_frames) = ratios(code, 2.5, 4096, [&network, "kind = 'sc'"]);
        assert!(
            by_bits < 0.65 && by_frames < 0.85,
            "{code}, {architecture}: {by_bits}, {by_frames}"
        );
    }
}

fn decoder(model: &Model) -> Option<Box<dyn Decoder>> {
    match model.kind.as_str() {
        "crisp" => Crisp::new(model, &model.code).ok()?.decoder(Isa::best()).ok(),
        "second-pass" => {
            let is_first = |first: &Model| first.kind == "crisp" && first.code == model.code;
            let first = Crisp::new(catalog().matching(is_first).next()?, &model.code).ok()?;
            first.with_second_pass(model).ok()?.decoder(Isa::best()).ok()
        }
        _ => Pnn::new(model, &model.code).ok()?.decoder(Isa::best()).ok(),
    }
}

/// A batch from a simulation carries its payloads, for the ideal decoders. A network must not read them.
#[test]
fn a_network_sees_only_the_channel() {
    for model in shipped().iter().filter(|model| model.kind != "ips") {
        let (mut decoder, mut source, n, k) =
            (decoder(model).unwrap(), Source::new(3), model.code.n(), model.code.k());
        let labelled =
            source.block(&model.code, &Channel::awgn(Sigma(1.5)).unwrap(), 0, 70).unwrap();
        let (mut llr, mut bare, mut decoded) =
            (vec![0.0; 70 * n], Batch::new(), [Decoded::new(), Decoded::new()]);
        llr.chunks_mut(n)
            .enumerate()
            .for_each(|(frame, llr)| labelled.read_frame(frame, llr).unwrap());
        bare.load(n, &llr).unwrap();
        decoder.decode_batch(labelled, &mut decoded[0]).unwrap();
        decoder.decode_batch(&bare, &mut decoded[1]).unwrap();
        let (payloads, sent, mut alone) =
            (decoded[0].payloads().to_vec(), labelled.sent().unwrap().to_vec(), vec![0; k]);
        assert!(payloads == decoded[1].payloads().to_vec() && payloads != sent);
        decoder.decode(&llr[69 * n..], &mut alone).unwrap();
        assert_eq!(alone, payloads[69 * k..]);

        let codeword = model.code.encode(&sent[..k]).unwrap();
        let certain: Vec<f32> =
            codeword.iter().map(|&bit| f32::INFINITY * (0.5 - f32::from(bit))).collect();
        decoder.decode(&certain, &mut alone).unwrap();
        assert_eq!(alone, sent[..k]);
    }
}

#[test]
fn a_damaged_model_is_refused() {
    for model in shipped() {
        let is_read = |model: &Model| decoder(model).is_some() || Ips::new(model, 16).is_ok();
        let names: Vec<&String> = model.tensors.keys().collect();
        for (name, other) in names.iter().zip(&names[1..]) {
            if model.tensors[*name].shape() == model.tensors[*other].shape() {
                continue;
            }
            let mut swapped = model.clone();
            swapped.tensors.insert(name.to_string(), model.tensors[*other].clone());
            assert!(!is_read(&swapped), "{name}");
        }
        for key in ["layers", "width", "lead"]
            .into_iter()
            .filter(|_| model.training["design"]["information_steps"] == true)
        {
            for value in [0, 48, u64::MAX] {
                let mut changed = model.clone();
                changed.training["design"][key] = value.into();
                assert!(!is_read(&changed) || changed == *model, "{key} = {value}");
            }
        }
    }
}

#[test]
fn a_model_for_something_else_is_refused_with_both_named() {
    let refusal = |code: &str, keys: &str, model: &str| {
        let model = format!("model = '../neural-decoders/models/{model}.safetensors'");
        let config =
            format!("code = {{ {code} }}\ndecoder = {{ {keys}, {model} }}").parse::<Config>();
        config.err().unwrap().message().to_owned()
    };
    let (crisp, other_taps) = ("kind = 'crisp'", PAC.replace("1, 1, 0", "1, 0, 1"));
    for (message, words) in [
        (
            refusal("n = 64, k = 32", "kind = 'scl', selection = 'ips', list = 8", "ips-list16"),
            ["16", "8"],
        ),
        (refusal("n = 16, k = 9", "kind = 'nnd'", "nnd-16-8"), ["P(16,8)", "P(16,9)"]),
        (refusal(P128, "kind = 'nsc'", "pnn-128-64"), ["\"pnn\"", "\"nsc\""]),
        (refusal(P128, "kind = 'pnn', partitions = 16", "pnn-128-64"), ["[32, 16,", "[8, 8,"]),
        (
            refusal("n = 128, k = 64", "kind = 'pnn'", "pnn-128-64"),
            ["information at position", "P(128,64)"],
        ),
        (refusal(PAC, crisp, "crisp-gru-32-16"), ["P(32,16)", "PAC(32,16)"]),
        (
            refusal(&other_taps, crisp, "crisp-gru-pac-32-16"),
            ["[1, 1, 0, 1, 0, 1]", "[1, 0, 1, 1, 0, 1]"],
        ),
        (refusal("n = 64, k = 22", crisp, "crisp-gru-64-22"), ["position 52", "position 23"]),
    ] {
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn a_shipped_model_is_found_by_its_name() {
    let config = |keys: &str| {
        format!("code = {{ n = 32, k = 16 }}\ndecoder = {{ kind = 'crisp', {keys} }}")
            .parse::<Config>()
    };
    let digest = |keys: &str| config(keys).unwrap().recipes()[0].model_digest();
    let in_file = digest("model = '../neural-decoders/models/crisp-cnn-32-16.safetensors'");
    assert_eq!(digest("model = 'crisp-cnn-32-16'"), in_file);
    assert_ne!(digest("model = 'crisp-cnn-32-16', second_pass = true"), in_file);
    assert_eq!(
        digest("model = 'crisp-tree-32-16', second_pass = 'second-pass-32-16'"),
        digest("architecture = 'tree'")
    );
    for (keys, words) in [
        ("model = 'crisp-cnn-32-61'", "did you mean `crisp-cnn-32-16`"),
        ("second_pass = 'second-pass-pac-32-16'", "PAC(32,16)"),
        ("second_pass = 'crisp-gru-32-16'", "\"second-pass\""),
        ("second_pass = [1]", "true, false or"),
    ] {
        let message = config(keys).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

/// Frames of mean magnitude 1 are the same to a network on `y` and to one that scales its LLRs.
#[test]
fn a_network_on_y_takes_the_channels_output_as_it_is() {
    let scaling = catalog().get("crisp-gru-32-16").unwrap();
    let mut raw = scaling.clone();
    raw.input = Input::Output;
    let [scaling, raw] = [scaling, &raw].map(|model| Crisp::new(model, &model.code).unwrap());
    assert!(raw.decoder(Isa::best()).is_err());

    let magnitudes = [0.25, 0.5, 1.5, 1.75];
    let y = |i: usize| magnitudes[i % 4] * if (i * i * i / 7) % 5 < 2 { -1.0 } else { 1.0 };
    let mut batch = Batch::new();
    batch.load(32, &Vec::from_iter((0..32 * 50).map(|i| 4.0 * y(i)))).unwrap();
    let payloads = |crisp: &Crisp, output_per_llr| {
        let mut decoded = Decoded::new();
        let mut decoder = crisp.decoder_for(Some(output_per_llr), Isa::best()).unwrap();
        decoder.decode_batch(&batch, &mut decoded).unwrap();
        decoded.payloads().to_vec()
    };
    assert_eq!(payloads(&raw, 0.25), payloads(&scaling, 1.0));
    assert_ne!(payloads(&raw, 1.0), payloads(&scaling, 1.0));
}

#[test]
fn the_shipped_weights_fit_in_a_crate_of_10_mb() {
    let sizes = || shipped().iter().map(|model| model.to_bytes().len());
    assert!(sizes().all(|size| size < 4_000_000) && sizes().sum::<usize>() < 9_500_000);
}
