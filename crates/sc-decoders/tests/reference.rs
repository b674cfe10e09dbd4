//! SC with the exact rule against the test vectors of NVIDIA's Sionna.

use polar_core::testing::reference_path;
use sc_decoders::{Arithmetic, Construction, Decoder, PlainSc, PolarCode, Sc};

/// A matrix of floats or integers, row after row.
fn read(name: &str) -> Vec<f32> {
    let bytes = std::fs::read(reference_path(&format!("sc-vectors/{name}.npy"))).unwrap();
    let file = || npyz::NpyFile::new(&bytes[..]).unwrap();
    assert!(file().order() == npyz::Order::C || file().shape().len() == 1);
    let floats = file().into_vec::<f64>().map(|all| all.iter().map(|&x| x as f32).collect());
    let longs = || file().into_vec::<i64>().map(|all| all.iter().map(|&x| x as f32).collect());
    let octets = || file().into_vec::<u8>().map(|all| all.into_iter().map(f32::from).collect());
    floats.or_else(|_| longs()).or_else(|_| octets()).unwrap()
}

#[test]
#[ignore = "needs the reference data"]
fn decisions_match_bit_for_bit() {
    for (n, k) in [(128, 37), (256, 128)] {
        let [mask, llr, expected] =
            ["Avec", "Lch", "uhat"].map(|part| read(&format!("P_{n}_{k}_{part}")));
        let positions = (0..n).filter(|&i| mask[i] == 1.0).collect();
        let code = PolarCode::builder(n, k)
            .construction(Construction::Positions(positions))
            .build()
            .unwrap();
        let decoders: [&mut dyn Decoder; 2] = [
            &mut PlainSc::new(&code, Arithmetic::exact()),
            &mut Sc::with(&code, Arithmetic::exact()),
        ];
        assert!(!llr.is_empty() && llr.len() / n == expected.len() / k);
        for decoder in decoders {
            let mut payload = vec![0; k];
            for (llr, expected) in llr.chunks(n).zip(expected.chunks(k)) {
                decoder.decode(llr, &mut payload).unwrap();
                assert!(payload.iter().map(|&bit| f32::from(bit)).eq(expected.iter().copied()));
            }
        }
    }
}
