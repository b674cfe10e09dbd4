//! Golden tables. They show that nothing changed, on any number of threads and any instruction set.
#![expect(deprecated, reason = "this also shows that the released `Config::run` still works")]

use sim_config::{Config, RunOptions};
use sim_harness::Isa;

fn golden(name: &str) {
    let config =
        Config::load(format!("{}/tests/golden/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let run = |isa, threads| {
        let mut options = RunOptions::default();
        (options.isa, options.threads) = (isa, Some(threads));
        config.run(&options, |_| {}).unwrap().to_csv()
    };
    let expected = run(Isa::best(), 1);
    insta::assert_snapshot!(name, expected);
    for isa in Isa::available() {
        for threads in [1, 2, 7] {
            assert_eq!(run(isa, threads), expected, "{isa}, {threads} threads");
        }
    }
}

macro_rules! golden {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            golden(stringify!($name));
        }
    )*};
}

golden!(sc, flip, learned, list, bp, pac, rayleigh, student_t, bec, bsc, nr, qam);
