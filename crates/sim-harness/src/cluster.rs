//! A simulation on several processes, called ranks. Rank 0 keeps the counts. Each of the others
//! asks it for tasks as its threads become free, so only block numbers and tallies travel.

use std::{
    sync::{
        Mutex,
        mpsc::{Receiver, Sender, channel},
    },
    time::Duration,
};

use polar_core::Encoder;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    Simulation, SimulationError,
    lead::REPORT_EVERY,
    task::Task,
    worker::{Codes, Desk, lock, staff},
};

/// The time between two looks for a message. MPI's own waiting would keep a core busy.
pub(crate) const POLL: Duration = Duration::from_millis(1);

/// Messages between the ranks. Only the thread that runs the simulation uses it.
pub trait Link {
    /// The number of ranks.
    fn ranks(&self) -> usize;

    /// Sends a message.
    fn send(&self, rank: usize, message: &[u8]);

    /// A message that has arrived, with its sender.
    fn try_receive(&self) -> Option<(usize, Vec<u8>)>;
}

/// What a rank tells rank 0, which answers each with [`Orders`].
#[derive(Serialize, Deserialize)]
pub(crate) enum Report {
    Ready {
        done: Vec<Task>,
        wanted: usize,
    },
    /// The whole run must end, because of this error or because the rank was told to stop.
    Leaving(Option<String>),
}

/// Up to as many tasks as were wanted, or none at all for the end of the run.
pub(crate) type Orders = Option<Vec<Task>>;

pub(crate) fn send(link: &dyn Link, rank: usize, message: &impl Serialize) {
    link.send(rank, &serde_json::to_vec(message).expect("a message has no maps"));
}

pub(crate) fn try_receive<T: DeserializeOwned>(
    link: &dyn Link,
) -> Option<(usize, Result<T, String>)> {
    let (rank, bytes) = link.try_receive()?;
    let unreadable = |error| format!("rank {rank} sent an unreadable message: {error}");
    Some((rank, serde_json::from_slice(&bytes).map_err(unreadable)))
}

fn ask(link: &dyn Link, report: &Report) -> Orders {
    send(link, 0, report);
    loop {
        match try_receive(link) {
            Some((_, orders)) => return orders.unwrap_or_default(),
            None => std::thread::sleep(POLL / 4),
        }
    }
}

enum Event {
    Ready(Option<Task>),
    Closed(Option<SimulationError>),
}

/// Between a rank's threads and the one that talks to rank 0.
struct Relay {
    events: Sender<Event>,
    tasks: Mutex<Receiver<Task>>,
}

impl Desk for Relay {
    fn exchange(&self, done: Option<Task>) -> Option<Task> {
        self.events.send(Event::Ready(done)).ok()?;
        lock(&self.tasks).recv().ok()
    }

    fn close(&self, error: Option<SimulationError>) {
        let _ = self.events.send(Event::Closed(error));
    }
}

/// Works for rank 0 until it ends the run. Errors go to rank 0, which reports them.
pub(crate) fn assist<C: Encoder>(
    simulation: &Simulation<C>,
    link: &dyn Link,
    must_stop: &dyn Fn() -> bool,
) {
    let ((events, inbox), (outbox, tasks)) = (channel(), channel());
    let (relay, mut outbox) = (Relay { events, tasks: Mutex::new(tasks) }, Some(outbox));
    let mut supervise = || {
        if let Some(outbox) = outbox.take() {
            pass_tasks(link, &inbox, &outbox, must_stop);
        }
    };
    staff(&Codes::new(simulation), &relay, &mut supervise);
    // If the threads could not start, rank 0 has yet to hear of it.
    supervise();
}

fn pass_tasks(
    link: &dyn Link,
    inbox: &Receiver<Event>,
    outbox: &Sender<Task>,
    must_stop: &dyn Fn() -> bool,
) {
    let mut wanted = 0;
    let reason = 'run: loop {
        let (mut done, first) =
            (Vec::new(), inbox.recv_timeout(if wanted > 0 { 5 * POLL } else { REPORT_EVERY }));
        for event in first.into_iter().chain(inbox.try_iter()) {
            match event {
                Event::Closed(error) => break 'run error.map(|error| error.to_string()),
                Event::Ready(task) => {
                    wanted += 1;
                    done.extend(task);
                }
            }
        }
        if must_stop() {
            break None;
        } else if wanted > 0 {
            let Some(tasks) = ask(link, &Report::Ready { done, wanted }) else { return };
            wanted -= tasks.len();
            tasks.into_iter().for_each(|task| drop(outbox.send(task)));
        }
    };
    ask(link, &Report::Leaving(reason));
}
