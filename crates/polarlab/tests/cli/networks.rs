//! Training a network from the command line.

use std::{
    fs,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use super::Workplace;

const GRU: &str = r#"
code = { n = 16, k = 8 }
channel.snr_db = 2
[train]
kind = "crisp"
width = 16
optimizer = "muon"
steps = 900
batch = 70
epochs = 2
test_frames = 64
"#;

#[test]
fn a_killed_run_resumes_to_the_same_weights() {
    let place = Workplace::with(GRU);
    let path = |file: &str| place.0.path().join(file);
    place.succeed("train run.toml --out whole");

    let checkpoint = || fs::read(path("broken/checkpoint.safetensors")).ok();
    for _ in 0..2 {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polarlab"));
        command.args("train run.toml --out broken --resume --checkpoint-every 0".split(' '));
        let mut child = command.current_dir(&place.0).stderr(Stdio::null()).spawn().unwrap();
        for _ in 0..5 {
            let before = checkpoint();
            while checkpoint() == before && child.try_wait().unwrap().is_none() {
                thread::sleep(Duration::from_millis(1));
            }
        }
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
    }
    place.refuse("train run.toml --out broken", "add --resume");
    place.refuse("train run.toml --out broken --resume --seed 2", "seed = 1");
    place.succeed("train run.toml --out broken --resume --threads 1");
    let [whole, broken] =
        ["whole", "broken"].map(|out| fs::read(path(&format!("{out}/model.safetensors"))).unwrap());
    assert!(whole == broken && checkpoint().is_none());

    place.write(
        "more.toml",
        format!("{GRU}start_from = 'whole/model.safetensors'").replace("900", "2"),
    );
    place.succeed("train more.toml --out more");
    place.write("use.toml", "code = { n = 16, k = 8 }\nchannel.snr_db = 2\ndecoder = { kind = 'crisp', model = 'more/model.safetensors' }");
    assert!(place.succeed("simulate use.toml").contains("CRISP GRU (Muon, warm start)"));
}

#[test]
fn settings_that_cannot_be_trained_are_refused() {
    for (keys, words) in [
        ("width = 32768", "limit of 8 GiB"),
        ("width = 100", "no multiple of 16"),
        ("architecture = 'gpt'\nheads = 5", "does not divide the width"),
        ("architecture = 'cnn'\ncancelled = true", "needs a sequential network"),
        ("heads = 4", "means nothing to a gru"),
        ("labels = 'posteriors'\nforcing = 'student'", "teacher forcing"),
        ("start_from = 'run.toml'", "not in the safetensors format"),
    ] {
        Workplace::with(&GRU.replace("width = 16", keys)).refuse("train run.toml", words);
    }
}
