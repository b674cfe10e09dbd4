//! A user's Python function as a channel. The engine's threads send it their blocks, and the caller's
//! thread runs it.

use std::sync::{
    Arc, Weak,
    mpsc::{self, Sender},
};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use sim_run::{
    CustomChannel, FrameError,
    sim_harness::{Random, Sigma},
};

use crate::job::Event;

/// A function, and its name in a config.
#[derive(Clone, Debug)]
pub(crate) struct ChannelFunction {
    pub(crate) name: String,
    /// The Python side's wrapper, which checks what the user's function returns. It takes the bits, the
    /// length of a frame, σ and the words of a seed, and returns the LLRs.
    pub(crate) wrapper: Arc<Py<PyAny>>,
}

/// The way to the function during one job, which must hold it until it ends.
pub(crate) struct Link {
    wrapper: Arc<Py<PyAny>>,
    events: Sender<Event>,
}

/// What the engine holds. It is never freed, so it keeps no Python object alive.
struct Proxy {
    name: String,
    link: Weak<Link>,
}

/// A block that waits to be sent.
pub(crate) struct Transmission {
    wrapper: Arc<Py<PyAny>>,
    bits: Vec<u8>,
    frame_len: usize,
    sigma: f64,
    seed: [u64; 2],
    reply: Sender<Vec<f32>>,
}

impl ChannelFunction {
    /// A channel that sends its blocks to `events`, for as long as the link is held.
    pub(crate) fn connect(&self, events: Sender<Event>) -> (&'static dyn CustomChannel, Arc<Link>) {
        let link = Arc::new(Link { wrapper: self.wrapper.clone(), events });
        let proxy = Proxy { name: self.name.clone(), link: Arc::downgrade(&link) };
        (Box::leak(Box::new(proxy)), link)
    }
}

impl CustomChannel for Proxy {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn transmit(
        &self,
        bits: &[u8],
        frame_len: usize,
        Sigma(sigma): Sigma,
        random: &mut Random,
        llr: &mut [f32],
    ) -> Result<(), FrameError> {
        let cancelled = || FrameError::Other("it was cancelled".to_owned());
        let link = self.link.upgrade().ok_or_else(cancelled)?;
        let (reply, answer) = mpsc::channel();
        let _ = link.events.send(Event::Transmission(Transmission {
            wrapper: link.wrapper.clone(),
            bits: bits.to_vec(),
            frame_len,
            sigma,
            seed: [random.next_u64(), random.next_u64()],
            reply,
        }));
        let received = answer.recv().map_err(|_| cancelled())?;
        FrameError::check_length("list of LLRs", llr.len(), received.len())?;
        llr.copy_from_slice(&received);
        Ok(())
    }
}

impl Transmission {
    /// Runs the function. If it raises an exception, the block stays unanswered.
    pub(crate) fn answer(&mut self, py: Python<'_>) -> PyResult<()> {
        let bits = std::mem::take(&mut self.bits).into_pyarray(py);
        let returned =
            self.wrapper.bind(py).call1((bits, self.frame_len, self.sigma, self.seed))?;
        let llr: PyReadonlyArray1<'_, f32> = returned.extract()?;
        let _ = self.reply.send(llr.as_slice()?.to_vec());
        Ok(())
    }
}
