//! A fair queue for the cores, when workers outnumber them.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};

use super::threads::lock;

#[derive(Default)]
struct Queue {
    /// Cores that nobody holds.
    free: usize,
    waiting: VecDeque<u64>,
    /// How many have been given out.
    tickets: u64,
    closed: bool,
}

#[derive(Default)]
pub struct Turns {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Turns {
    /// Makes `cores` more available.
    pub fn release(&self, cores: usize) {
        lock(&self.queue).free += cores;
        self.changed.notify_all();
    }

    /// Joins the back of the queue.
    pub fn ticket(&self) -> u64 {
        let mut queue = lock(&self.queue);
        queue.tickets += 1;
        let ticket = queue.tickets;
        queue.waiting.push_back(ticket);
        ticket
    }

    /// Takes a core once `ticket` is first in the queue. Returns early if the queue is closed.
    pub fn wait(&self, ticket: u64) {
        let blocked = |queue: &mut Queue| {
            !queue.closed && (queue.free == 0 || queue.waiting.front() != Some(&ticket))
        };
        let mut queue = self
            .changed
            .wait_while(lock(&self.queue), blocked)
            .unwrap_or_else(PoisonError::into_inner);
        queue.waiting.pop_front();
        queue.free = queue.free.saturating_sub(1);
        self.changed.notify_all();
    }

    /// Whether more are waiting than there are free cores.
    pub fn is_contended(&self) -> bool {
        let queue = lock(&self.queue);
        queue.waiting.len() > queue.free
    }

    /// Lets all who wait go on, now and later.
    pub fn close(&self) {
        lock(&self.queue).closed = true;
        self.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_core_goes_round_in_the_order_of_the_tickets() {
        let turns = &Turns::default();
        let served = &Mutex::new(Vec::new());
        let tickets = [turns.ticket(), turns.ticket(), turns.ticket()];
        std::thread::scope(|scope| {
            for ticket in tickets.into_iter().rev() {
                scope.spawn(move || {
                    turns.wait(ticket);
                    lock(served).push(ticket);
                    turns.release(1);
                });
            }
            assert!(turns.is_contended());
            turns.release(1);
        });
        assert_eq!(*lock(served), tickets);
        assert!(!turns.is_contended());
    }
}
