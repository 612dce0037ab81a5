//! Work on all threads, with an outcome that does not depend on how many they are.

use std::collections::VecDeque;
use std::sync::Mutex;

use rayon::ScopeFifo;

/// So many items may be under way. More would keep more threads busy, and overrun an allowance by more.
pub const AHEAD: usize = 12;

/// Hands out items, and takes their results. Both happen in order: after each result, items are asked
/// for until there is none or [`AHEAD`] are under way.
pub trait Dispatcher: Send {
    type Item: Send;
    type Result: Send;

    /// So many are `under_way` already.
    fn next(&mut self, under_way: usize) -> Option<Self::Item>;
    fn take(&mut self, result: Self::Result);
}

struct Queue<'a, D: Dispatcher> {
    dispatcher: &'a mut D,
    taken: usize,
    /// One for each item that has been handed out and not taken.
    results: VecDeque<Option<D::Result>>,
}

struct Shared<'a, D: Dispatcher, W> {
    queue: Mutex<Queue<'a, D>>,
    work: W,
}

impl<D: Dispatcher, W: Fn(D::Item) -> D::Result + Sync> Shared<'_, D, W> {
    fn start<'s>(&'s self, queue: &mut Queue<D>, scope: &ScopeFifo<'s>) {
        while queue.results.len() < AHEAD
            && let Some(item) = queue.dispatcher.next(queue.results.len())
        {
            let number = queue.taken + queue.results.len();
            queue.results.push_back(None);
            scope.spawn_fifo(move |scope| self.finish(number, (self.work)(item), scope));
        }
    }

    fn finish<'s>(&'s self, number: usize, result: D::Result, scope: &ScopeFifo<'s>) {
        let mut queue = self.queue.lock().expect("no dispatcher panics");
        let at = number - queue.taken;
        queue.results[at] = Some(result);
        while let Some(result) = queue.results.pop_front_if(|it| it.is_some()).flatten() {
            queue.taken += 1;
            queue.dispatcher.take(result);
            self.start(&mut queue, scope);
        }
    }
}

/// Does `work` on every item that `dispatcher` hands out.
pub fn dispatch<D: Dispatcher>(dispatcher: &mut D, work: impl Fn(D::Item) -> D::Result + Sync) {
    let queue = Mutex::new(Queue { dispatcher, taken: 0, results: VecDeque::new() });
    let shared = Shared { queue, work };
    rayon::scope_fifo(|scope| {
        let mut queue = shared.queue.lock().expect("nothing else holds it yet");
        shared.start(&mut queue, scope);
    });
}
