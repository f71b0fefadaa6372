//! Makes processes take turns: a column says where each stands, and a scheduler chooses the next.
//!
//! A process gives up its turn only after a step that is *shared*: one that writes a variable of the
//! program or a column that another process uses, or reads a column that another writes. Any other
//! step commutes with all that the other processes do, and no result or `reach` can see it. So every
//! schedule can put it off until just before its process's next shared step, with the same outcome.
//! A process that loops for ever over such steps still diverges, and hides nothing: the scheduler is
//! free never to choose it.
//!
//! The scheduler drops a run that chooses a process which has finished or must wait. A deadlock is a
//! further choice, which asks each process in turn, and is dropped unless all have finished or wait.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::live_locals::live_locals;
use super::processes::{Fork, Schedule, Thread};
use super::{always, only};
use crate::base::graph::components;
use crate::rules::{Case, Definition, End, IntOp, Label, Linear, PointId, Target, TermId, Value};

const DROPPED: Target = Target::End(End::Dropped);

/// The first so many columns are the program's `variables`.
pub fn all(rules: &mut Linear, schedules: Vec<Schedule>, variables: usize) {
    for schedule in &schedules {
        Interleaving { rules, schedule, variables }.run();
    }
}

struct Interleaving<'a> {
    rules: &'a mut Linear,
    schedule: &'a Schedule,
    variables: usize,
}

/// What has been found of one thread.
struct Course {
    /// Its relations, but for `done` and `blocked`.
    points: IndexSet<PointId>,
    /// Those that are in a step that is shared by then.
    shared: FxHashSet<PointId>,
    /// Where it can stand when it is not its turn. Position 0 is for when it is not running.
    positions: IndexSet<PointId>,
    /// The digits of its position, the least first. Narrow words may need several.
    counter: Vec<usize>,
    /// The locals that it may yet read at each relation, but for the reads of an inner `par`.
    live: FxHashSet<(PointId, usize)>,
}

impl Interleaving<'_> {
    fn run(&mut self) {
        let Schedule { threads, forks, has_await } = self.schedule;
        let outermost = forks.last().expect("a schedule has a `par`");
        let head = self.rules.add_part(outermost.point, "turn", Definition::Cases(Vec::new()));
        self.rules.points[head].loop_head = true;
        self.rules.points[head].label.is_scheduler = true;

        let courses = self.courses();
        for fork in forks {
            self.fork(fork, head, &courses);
        }
        let mut turns = Vec::new();
        for (thread, course) in threads.iter().zip(&courses) {
            self.give_up_turns(thread, course, head);
            let resume = |point| Target::Point(point);
            turns.push(self.dispatch(head, course, DROPPED, resume));
        }
        if *has_await {
            let each = threads.iter().zip(&courses).rev();
            let ask = |rest, (thread, course)| self.ask(head, thread, course, rest);
            turns.push(each.fold(Target::End(End::Deadlock), ask));
        }
        let union = self.rules.union(head, &turns);
        let choose = Target::Point(self.rules.add_part(head, "or", union));
        let have_finished = self.have_finished(&outermost.children, &courses);
        let cases = vec![Case::when(have_finished, outermost.next), always(choose)];
        self.rules.points[head].definition = Definition::Cases(cases);
    }

    fn courses(&mut self) -> Vec<Course> {
        let threads = &self.schedule.threads;
        let points: Vec<_> = threads.iter().map(|thread| self.points_of(thread)).collect();
        let mut users = Sharing::default();
        let mut writers = Sharing::default();
        for (thread, own) in points.iter().enumerate() {
            for &point in own {
                let (reads, writes) = self.accesses(point);
                users.add(thread, reads.iter().chain(&writes));
                writers.add(thread, &writes);
            }
        }
        let course = |(index, points): (usize, IndexSet<PointId>)| {
            let thread = &threads[index];
            let is_shared = |&point: &PointId| {
                let (reads, writes) = self.accesses(point);
                let is_seen =
                    |&column: &usize| column < self.variables || users.has_other(column, index);
                let forks =
                    |fork: &Fork| fork.point == point || fork.join.is_some_and(|it| it[0] == point);
                writes.iter().any(is_seen)
                    || reads.iter().any(|&column| writers.has_other(column, index))
                    || self.schedule.forks.iter().any(forks)
            };
            let shared =
                self.rest_of_steps(thread, points.iter().copied().filter(is_shared).collect());
            let mut positions = IndexSet::from([thread.done, thread.entry]);
            for &point in points.iter().filter(|point| shared.contains(point)) {
                positions
                    .extend(self.successors(point).filter(|next| thread.starts.contains(next)));
            }
            let counter = self.new_counter(positions.len());
            let live = live_locals(self.rules, &points, &thread.locals);
            Course { points, shared, positions, counter, live }
        };
        points.into_iter().enumerate().map(course).collect()
    }

    fn successors(&self, point: PointId) -> impl Iterator<Item = PointId> + use<> {
        self.rules.points[point].definition.successors()
    }

    fn points_of(&self, thread: &Thread) -> IndexSet<PointId> {
        let is_own = |&point: &PointId| point != thread.done && Some(point) != thread.blocked;
        let mut points = IndexSet::from_iter(Some(thread.entry).filter(is_own));
        let mut visited = 0;
        while let Some(&point) = points.get_index(visited) {
            points.extend(self.successors(point).filter(is_own));
            visited += 1;
        }
        points
    }

    /// The columns that the rules of `point` read, and those that they write.
    fn accesses(&self, point: PointId) -> (Vec<usize>, Vec<usize>) {
        let definition = &self.rules.points[point].definition;
        (self.rules.terms.columns(definition.terms()).collect(), definition.written())
    }

    /// The `pending` relations, and those that follow one within its step.
    fn rest_of_steps(&self, thread: &Thread, mut pending: Vec<PointId>) -> FxHashSet<PointId> {
        let mut found = FxHashSet::default();
        while let Some(point) = pending.pop() {
            if found.insert(point) {
                pending.extend(self.successors(point).filter(|next| !thread.starts.contains(next)));
            }
        }
        found
    }

    fn base(&self) -> usize {
        (self.rules.ints().greatest() + 1).min(1 << 30) as usize
    }

    fn new_counter(&mut self, positions: usize) -> Vec<usize> {
        let digits = 1 + (positions - 1).max(1).ilog(self.base());
        (0..digits).map(|_| self.rules.add_column("at")).collect()
    }

    /// The updates that put a thread at `point`.
    fn place(&mut self, course: &Course, point: PointId) -> Vec<(usize, TermId)> {
        let base = self.base();
        let mut rest = course.positions.get_index_of(&point).expect("it is a position");
        let digit = |&column: &usize| {
            let value = self.rules.terms.constant((rest % base) as Value);
            rest /= base;
            (column, value)
        };
        course.counter.iter().map(digit).collect()
    }

    fn is_at(&mut self, course: &Course, point: PointId) -> TermId {
        let digits = self.place(course, point);
        let terms = &mut self.rules.terms;
        digits.into_iter().fold(TermId::TRUE, |all, (column, value)| {
            let digit = terms.column(column);
            let is_equal = terms.binary(IntOp::Eq, digit, value);
            terms.and(all, is_equal)
        })
    }

    fn have_finished(&mut self, children: &[usize], courses: &[Course]) -> TermId {
        children.iter().fold(TermId::TRUE, |all, &child| {
            let is_done = self.is_at(&courses[child], self.schedule.threads[child].done);
            self.rules.terms.and(all, is_done)
        })
    }

    fn fork(&mut self, fork: &Fork, head: PointId, courses: &[Course]) {
        let start =
            |&child: &usize| self.place(&courses[child], self.schedule.threads[child].entry);
        let mut updates: Vec<_> = fork.children.iter().flat_map(start).collect();
        if fork.join.is_none() {
            // Inner processes are at 0 already. Saying so keeps their columns dead before the `par`.
            let inner = self.schedule.forks.iter().filter(|it| it.join.is_some());
            let digits = inner.flat_map(|it| &it.children).flat_map(|&it| &courses[it].counter);
            updates.extend(digits.map(|&column| (column, TermId::FALSE)));
        }
        let then = Target::Point(fork.join.map_or(head, |[join, _]| join));
        self.rules.points[fork.point].definition = only(Case { updates, ..always(then) });
        if let Some([join, blocked]) = fork.join {
            let have_finished = self.have_finished(&fork.children, courses);
            let cases = vec![Case::when(have_finished, fork.next), always(Target::Point(blocked))];
            self.rules.points[join].definition = Definition::Cases(cases);
        }
    }

    /// Has each shared step, and the end of the thread, lead to the scheduler at `head`.
    fn give_up_turns(&mut self, thread: &Thread, course: &Course, head: PointId) {
        let mut pauses = FxHashMap::default();
        for &point in course.points.iter().filter(|point| course.shared.contains(point)) {
            for next in self.successors(point).filter(|next| thread.starts.contains(next)) {
                pauses.entry(next).or_insert_with(|| {
                    let pause = self.pause(thread, course, next, head);
                    self.rules.add_part(next, "pause", pause)
                });
            }
            let paused = |next| Target::Point(pauses.get(&next).copied().unwrap_or(next));
            self.rules.points[point].definition.retarget(paused);
        }
        self.rules.points[thread.done].definition = self.pause(thread, course, thread.done, head);

        // A loop that now passes through the scheduler needs no head of its own.
        let inner = |at: usize| {
            self.successors(course.points[at]).filter_map(|it| course.points.get_index_of(&it))
        };
        let groups = components(course.points.len(), inner);
        let is_acyclic =
            |group: &Vec<usize>| group.len() == 1 && inner(group[0]).all(|it| it != group[0]);
        for at in groups.into_iter().filter(is_acyclic).flatten().collect::<Vec<_>>() {
            self.rules.points[course.points[at]].loop_head = false;
        }
    }

    /// Leaves the thread at `point`. Locals that it will not read again are cleared, or they would
    /// tell apart states that the program cannot. Those that an inner `par` reads are not known.
    fn pause(
        &mut self,
        thread: &Thread,
        course: &Course,
        point: PointId,
        head: PointId,
    ) -> Definition {
        let mut updates = self.place(course, point);
        if point == thread.done || !thread.has_par {
            let is_dead = |&column: &usize| !course.live.contains(&(point, column));
            updates.extend(
                thread.locals.clone().filter(is_dead).map(|column| (column, TermId::FALSE)),
            );
        }
        only(Case { updates, ..always(Target::Point(head)) })
    }

    /// A relation that goes on from wherever the thread stands, or with `if_done`.
    fn dispatch(
        &mut self,
        head: PointId,
        course: &Course,
        if_done: Target,
        resume: impl Fn(PointId) -> Target,
    ) -> Target {
        let mut cases = Vec::new();
        for (position, &point) in course.positions.iter().enumerate() {
            let then = if position == 0 { if_done } else { resume(point) };
            if then != DROPPED {
                cases.push(Case::when(self.is_at(course, point), then));
            }
        }
        cases.push(always(DROPPED));
        Target::Point(self.rules.add_part(head, "from", Definition::Cases(cases)))
    }

    /// A relation that goes on with `rest` if the thread has finished or must wait, and else drops
    /// the run. It is a copy of the ways to `blocked`, which write only the thread's own locals.
    fn ask(&mut self, head: PointId, thread: &Thread, course: &Course, rest: Target) -> Target {
        let mut sources = FxHashMap::<_, Vec<_>>::default();
        for &point in &course.points {
            self.successors(point).for_each(|next| sources.entry(next).or_default().push(point));
        }
        let mut copies = indexmap::IndexMap::new();
        let mut pending = Vec::from_iter(thread.blocked);
        while let Some(point) = pending.pop() {
            for source in sources.remove(&point).unwrap_or_default() {
                copies.entry(source).or_insert_with(|| {
                    let original = self.rules.points[source].clone();
                    let copy = self.rules.add_part(source, "asked", original.definition);
                    self.rules.points[copy].loop_head = original.loop_head;
                    self.rules.points[copy].label = Label { is_asked: true, ..original.label };
                    copy
                });
                pending.push(source);
            }
        }
        let copied = |point| copies.get(&point).map_or(DROPPED, |&copy| Target::Point(copy));
        for &copy in copies.values() {
            self.rules.points[copy].definition.redirect(|target| match target {
                Target::Point(point) if Some(point) == thread.blocked => rest,
                Target::Point(point) => copied(point),
                // Rules must end so where a test finds an overflow, and the thread's own turn does too.
                Target::End(End::Overflow) => target,
                Target::End(_) => DROPPED,
            });
        }
        self.dispatch(head, course, rest, copied)
    }
}

/// For each column, the one thread that has some use of it, or `None` if several have.
#[derive(Default)]
struct Sharing(FxHashMap<usize, Option<usize>>);

impl Sharing {
    fn add<'a>(&mut self, thread: usize, columns: impl IntoIterator<Item = &'a usize>) {
        for &column in columns {
            let owner = self.0.entry(column).or_insert(Some(thread));
            *owner = owner.filter(|&owner| owner == thread);
        }
    }

    fn has_other(&self, column: usize, thread: usize) -> bool {
        self.0.get(&column).is_some_and(|&owner| owner != Some(thread))
    }
}
