//! The models inside this crate. Each is made by the file of its name in `configs/training/`.

use std::sync::LazyLock;

use neural_params::{Catalog, Model};

macro_rules! model {
    ($name:literal) => {
        ($name, include_bytes!(concat!("../models/", $name, ".safetensors")))
    };
}

/// A decoder that names no model takes the first that serves it. Those that serve the same decoder
/// go from new to old, and none is ever removed once it has been released.
const FILES: &[(&str, &[u8])] = &[
    model!("ips-list16"),
    model!("nnd-16-8"),
    model!("pnn-128-64"),
    model!("crisp-gru-32-16-v2"),
    model!("crisp-gru-32-16"),
    model!("crisp-gru-pac-32-16-v2"),
    model!("crisp-gru-pac-32-16"),
    model!("crisp-gru-64-22-v3"),
    model!("crisp-gru-64-22-v2"),
    model!("crisp-gru-64-22"),
    model!("crisp-cnn-32-16-v2"),
    model!("crisp-cnn-32-16"),
    model!("crisp-tree-32-16"),
    model!("crisp-tree-pac-32-16"),
    model!("crisp-tree-64-22"),
    model!("second-pass-32-16"),
    model!("second-pass-pac-32-16"),
    model!("second-pass-64-22"),
];

/// The networks that ship with polarlab, to be searched without reading them all.
pub fn catalog() -> &'static Catalog {
    static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::named(FILES));
    &CATALOG
}

/// All networks that ship with polarlab. The first call reads every one; to find one, use [`catalog`].
pub fn shipped() -> &'static [Model] {
    static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| catalog().read_all());
    &MODELS
}
