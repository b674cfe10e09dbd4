//! The models inside this crate. Each is made by the file of its name in `configs/training/`.

use std::sync::LazyLock;

use crate::{Catalog, Model};

macro_rules! model {
    ($name:literal) => {
        ($name, include_bytes!(concat!("../models/", $name, ".safetensors")))
    };
}

/// A decoder that names no model takes the first that serves it. Those that serve the same decoder
/// go from new to old, and none is ever removed once it has been released.
pub(crate) const FILES: &[(&str, &[u8])] = &[
    model!("nscf-512-256"),
    model!("nscf-512-256-q33"),
    model!("nscf-512-384"),
    model!("nscf-512-384-q33-v2"),
    model!("nscf-512-384-q33"),
    model!("dlsc-128-64-list1"),
    model!("dlsc-128-64-list2"),
    model!("dlsc-128-64-list4"),
    model!("dlsc-128-64-list8"),
];

/// The models that ship with polarlab, to be searched without reading them all.
pub fn catalog() -> &'static Catalog {
    static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::named(FILES));
    &CATALOG
}

/// All models that ship with polarlab. The first call reads every one; to find one, use [`catalog`].
pub fn shipped() -> &'static [Model] {
    static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| catalog().read_all());
    &MODELS
}
