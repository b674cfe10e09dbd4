//! Each kind of bad config is refused at its line, with the mend.

use sim_config::{Config, RunOptions};

const GOOD: &str = r#"seed = 1
[code]
n = 512
k = 256
crc = "24C"
[channel]
ebn0_db = [2.0]
[stop]
max_frames = 64
[[decoder]]
kind = "dscf"
order = 2
"#;

#[track_caller]
fn assert_refused(old: &str, new: &str, line: usize, words: &str) {
    assert!(GOOD.contains(old));
    let error = GOOD.replace(old, new).parse::<Config>().expect_err("the config is refused");
    assert!(error.line() == Some(line) && error.message().contains(words), "{error}");
}

#[test]
fn unknown_keys_and_kinds_name_the_nearest() {
    assert_refused("seed", "sead", 1, "did you mean `seed`?");
    assert_refused("[code]", "[codes]", 2, "did you mean `code`?");
    assert_refused("n = 512", "N = 512", 3, "did you mean `n`?");
    assert_refused("ebn0_db", "ebno", 7, "did you mean `ebn0_db`?");
    assert_refused("order", "atempts", 12, "did you mean `attempts`?");
    assert_refused("kind", "knid", 11, "did you mean `kind`?");
    assert_refused("\"dscf\"", "\"dscff\"", 11, "did you mean `dscf`?");
    assert_refused("\"dscf\"", "\"sc\"", 12, "unknown key `decoder.order`");
    assert_refused("24C", "24D", 5, "24A, 24B, 24C");
}

#[test]
fn impossible_codes() {
    assert_refused("512", "500", 3, "code.n = 500 is not a power of two from 2 up; use 512");
    assert_refused("512", "2097152", 3, "limit of 2^20");
    assert_refused("512", "-512", 3, "whole number");
    assert_refused("512", "2048", 3, "5G order ends at n = 1024");
    assert_refused("256", "500", 4, "k = 500 plus 24 CRC bits is above n = 512");
    assert_refused("k = 256\n", "", 2, "code.k is missing");
    assert_refused(
        "crc = \"24C\"",
        "construction = { kind = \"positions\", information = [3, 3] }",
        5,
        "position 3 is listed twice",
    );
    assert_refused(
        "\"24C\"",
        "{ polynomial = 0x104C11DB7, bits = 32 }",
        5,
        "leave out the top term",
    );
}

#[test]
fn impossible_sweeps() {
    for (sweep, words) in [
        ("[]", "no points"),
        ("[nan]", "NaN"),
        ("[2,5, 3,5]", "point 5 twice"),
        ("[1e300]", "±120 dB"),
        ("2,5", "without commas"),
        ("{ from = 1, to = 3, step = 0 }", "never reaches"),
        ("{ from = 3, to = 1, step = 0.5 }", "never reaches"),
        ("{ from = 1, to = inf, step = 1 }", "not a finite number"),
        ("{ from = 1, to = 3, step = 1e-300 }", "limit of 10000 points"),
    ] {
        assert_refused("[2.0]", sweep, 7, words);
    }
    assert_refused("[2.0]", "[2.0]\nsnr_db = 1", 8, "keep one");
    assert_refused("= 64", "= 0", 9, "stop.max_frames = 0");
}

#[test]
fn impossible_decoders() {
    assert_refused("crc = \"24C\"", "", 11, "needs a CRC");
    for (setting, words) in [
        ("order = 0", "decoder.order = 0 is out of range"),
        ("attempts = 100_001", "use 1 to 100000"),
        ("attempts = [10, 100]", "by-order"),
        ("alpha = -1", "above 0"),
        ("quantization = \"q(9,9)\"", "1 to 15"),
        ("rule = \"exact\"\ninput = \"y\"", "true LLRs"),
        ("name = \"a\\nb\"", "one line"),
        ("name = “a”", "curly quotes"),
    ] {
        assert_refused("order = 2", setting, 12, words);
    }
    assert_refused("\"dscf\"", "\"nscf\"\nbeta = [0.9]", 12, "too short for order 2");
    assert_refused("\"dscf\"", "\"nscf\"\nbeta = \"paper\"\ninput = \"llr\"", 13, "units of y");
    assert_refused("order = 2", "name = 'a'\n[[decoder]]\nkind = 'sc'\nname = 'a'", 15, "taken");
}

#[test]
fn sizes_past_the_limits() {
    let many = "code = { n = 1024, k = 900, crc = 11 }\n".to_owned()
        + &"[[decoder]]\nkind = 'dscf'\norder = 3\nattempts = 1e5\n".repeat(30);
    assert!(many.parse::<Config>().err().unwrap().message().contains("limit of 8 GiB"));
    let long = GOOD.to_owned() + &"#".repeat(16 << 20);
    assert!(long.parse::<Config>().err().unwrap().message().contains("16 MiB"));

    let mut options = RunOptions::default();
    options.threads = Some(4000);
    assert!(
        GOOD.parse::<Config>()
            .unwrap()
            .check_run(&options)
            .unwrap_err()
            .message()
            .contains("8 GiB")
    );
}

#[test]
fn decoders_that_cannot_serve_the_code() {
    assert_refused("\"dscf\"\norder = 2", "'scl'\nlist = 1025", 12, "use 1 to 1024");
    assert_refused("\"dscf\"\norder = 2", "'ml'", 11, "k = 256 is past the limit of 24");
    assert_refused(
        "\"dscf\"\norder = 2",
        "'pscl'\npartitions = [128, 256, 128]",
        12,
        "do not tile",
    );
    assert_refused("\"dscf\"\norder = 2", "'fano'\nstep = 0", 12, "above 0");
    assert_refused("\"dscf\"\norder = 2", "'bp'\nfactor = 2", 12, "at most 1");
    assert_refused("k = 256", "k = 256\nkind = 'pac'\ntaps = [0, 1]", 6, "must start with 1");
    assert_refused("k = 256", "k = 256\ntaps = [1, 1]", 5, "kind = \"pac\"");
    assert_refused("ebn0_db = [2.0]", "kind = 'bsc'\nprobability = 0.6", 8, "use 0 to 0.5");
    for (config, words) in [
        ("code = { kind = 'pac', n = 32, k = 16 }\ndecoder.kind = 'ae'", "cannot serve this code"),
        ("code = { n = 32, k = 16 }\ndecoder.kind = 'adaptive-scl'", "needs a CRC"),
        ("code = { n = 32, k = 16, construction = 'ga' }", "design point"),
        (
            "code = { n = 32, k = 16 }\nchannel = { kind = 'bec', probability = 0.3 }\ndecoder = { kind = 'sc', input = 'y' }",
            "does not suit",
        ),
    ] {
        assert!(config.parse::<Config>().err().unwrap().message().contains(words), "{config}");
    }
}
