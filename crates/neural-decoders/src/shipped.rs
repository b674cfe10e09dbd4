//! The models inside this crate. Each is made by the file of its name in `configs/training/`.

use std::sync::LazyLock;

use neural_params::Model;

const FILES: &[&[u8]] = &[
    include_bytes!("../models/ips-list16.safetensors"),
    include_bytes!("../models/nnd-16-8.safetensors"),
    include_bytes!("../models/pnn-128-64.safetensors"),
    include_bytes!("../models/crisp-gru-32-16.safetensors"),
    include_bytes!("../models/crisp-gru-pac-32-16.safetensors"),
    include_bytes!("../models/crisp-gru-64-22.safetensors"),
    include_bytes!("../models/crisp-cnn-32-16.safetensors"),
];

/// The networks that ship with polarlab.
pub fn shipped() -> &'static [Model] {
    static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| Model::embedded(FILES));
    &MODELS
}
