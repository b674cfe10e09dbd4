//! The models inside this crate. Each is made by the file of its name in `configs/training/`.

use std::sync::LazyLock;

use crate::Model;

const FILES: &[&[u8]] = &[
    include_bytes!("../models/nscf-512-256.safetensors"),
    include_bytes!("../models/nscf-512-256-q33.safetensors"),
    include_bytes!("../models/nscf-512-384.safetensors"),
    include_bytes!("../models/nscf-512-384-q33.safetensors"),
    include_bytes!("../models/dlsc-128-64-list1.safetensors"),
    include_bytes!("../models/dlsc-128-64-list2.safetensors"),
    include_bytes!("../models/dlsc-128-64-list4.safetensors"),
    include_bytes!("../models/dlsc-128-64-list8.safetensors"),
];

/// The models that ship with polarlab.
pub fn shipped() -> &'static [Model] {
    static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| Model::embedded(FILES));
    &MODELS
}
