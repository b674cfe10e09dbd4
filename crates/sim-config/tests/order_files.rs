//! Reliability files, as people save them and as they go wrong.

use sim_config::Config;

const MOST_FIRST: &str = ", order = 'most-reliable-first'";

fn read(contents: Option<&[u8]>, keys: &str) -> Result<Vec<usize>, String> {
    let folder = tempfile::tempdir().unwrap();
    let config = format!(
        "code = {{ n = 8, k = 3, construction = {{ kind = 'file', path = 'order'{keys} }} }}"
    );
    std::fs::write(folder.path().join("c.toml"), config).unwrap();
    if let Some(contents) = contents {
        std::fs::write(folder.path().join("order"), contents).unwrap();
    }
    let config = Config::load(folder.path().join("c.toml")).map_err(|error| error.to_string())?;
    Ok(config.fixed_code().unwrap().polar().information().to_vec())
}

#[test]
fn every_form_gives_the_same_code() {
    let utf16: Vec<u8> =
        "\u{FEFF}7\t6\t3\t5\t4\t2\t1\t0\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (contents, keys) in [
        (&b"7 6 3 5 4 2 1 0"[..], MOST_FIRST),
        (b"0,1,2,4,5,3,6,7,\r\n\r\n", ", order = 'least-reliable-first'"),
        (b"# made by NumPy\n7.0e+00\n6.0\n3\n5\n4\n2\n1\n0\n", MOST_FIRST),
        (b"Order for N = 8\nposition\n[7; 6; 3; 5; 4; 2; 1; 0]", MOST_FIRST),
        (b"15 14 13 11 7 12 10 9 6 3 5 8 4 2 1 0", MOST_FIRST),
        (&utf16, MOST_FIRST),
        (b"8\nawgn\n*\n7 6 3 5 4 2 1 0\n", ""),
        (b"8\r\nbec\r\n0.5\r\n7 6 3 5 4 2 1 0", MOST_FIRST),
    ] {
        assert_eq!(read(Some(contents), keys), Ok(vec![3, 6, 7]));
    }
}

#[test]
fn each_fault_is_named() {
    assert!(read(None, "").unwrap_err().contains("cannot be read"));
    for (contents, keys, words) in [
        ("7 6 5 3", MOST_FIRST, "too short"),
        ("", MOST_FIRST, "too short"),
        ("8 7 6 4 5 3 2 1", MOST_FIRST, "one-based"),
        ("7 6 5 3 4 2 2 0", MOST_FIRST, "not a permutation"),
        ("7 6 5 3\n4 2.5 1 0", MOST_FIRST, "order:2:3: `2.5` is not a position"),
        ("7 6 5 3 4 2 1 0", "", "which end is reliable"),
        ("8\nawgn\n*\n7 6 5", "", "cut short"),
        ("8\nawgn\n*\n7 6 3 5 4 2 1 0", ", order = 'least-reliable-first'", "most reliable first"),
    ] {
        let message = read(Some(contents.as_bytes()), keys).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}
