//! The library's native functions, on unknowns.

use bugassist_logic::Terms;

use crate::pages::Cell;
use crate::state::{Returned, State};
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_ir::native::{Math, Native};
use bugassist_vm::case::surroundings::Question;
use bugassist_vm::memory::Owner;
use bugassist_vm::numeral;

/// Returns from a native that gives nothing, unless the path has ended.
fn done(state: State, is_alive: bool) -> Flow<Returned> {
    Ok(is_alive.then_some((state, Value::Known(0))))
}

impl Executor<'_> {
    pub(crate) fn native(
        &mut self,
        state: State,
        native: Native,
        arguments: &[Value],
    ) -> Flow<Returned> {
        let needed_as_constants: &[usize] = match native {
            Native::Free | Native::HeapSize => &[0],
            Native::Ask => &[0, 1, 3],
            Native::Copy | Native::Fill => &[2],
            Native::Print | Native::PrintError | Native::ParseFloat => &[0, 1],
            Native::Format => &[1, 2, 3],
            _ => &[],
        };
        self.split_arguments(
            state,
            arguments,
            needed_as_constants,
            &mut |executor, state, arguments| {
                executor.native_on_constants(state, native, arguments)
            },
        )
    }

    fn native_on_constants(
        &mut self,
        mut state: State,
        native: Native,
        arguments: &[Value],
    ) -> Flow<Returned> {
        let known = |index: usize| arguments[index].known().unwrap_or(0);
        match native {
            Native::Alloc => {
                let address =
                    self.allocate(&mut state, arguments[0], Owner::Heap, known(1) != 0)?;
                Ok(address.map(|address| (state, Value::Known(address))))
            }
            Native::Free if known(0) == 0 => done(state, true),
            Native::Free => {
                let Some(block) = self.heap_block(&state, known(0)) else { return Ok(None) };
                state.pages.write(block.freed_cell(), &[Cell::known(1)]);
                done(state, true)
            }
            Native::HeapSize => {
                Ok(self.heap_block(&state, known(0)).map(|block| (state, block.size)))
            }
            Native::Copy => {
                let is_alive = self.copy(&mut state, arguments[0], arguments[1], known(2))?;
                done(state, is_alive)
            }
            Native::Copied => done(state, true),
            Native::Mark => {
                let is_alive = self.mark(&mut state, known(0), known(1) as u32);
                done(state, is_alive)
            }
            Native::Fill => {
                let is_alive = self.fill(&mut state, arguments[0], arguments[1], known(2))?;
                done(state, is_alive)
            }
            Native::Exit => {
                self.end_program(state, arguments[0], None)?;
                Ok(None)
            }
            Native::Abort => {
                self.fail_if(&state, Terms::TRUE);
                Ok(None)
            }
            Native::Put => {
                let is_alive = self.put(&mut state, arguments[0])?;
                done(state, is_alive)
            }
            Native::Print => self.print(state, known(0), known(1)),
            Native::Format => self.format_into(state, arguments[0], known(1), known(2), known(3)),
            Native::ParseFloat => {
                let Some(text) = self.string(&mut state, known(0), known(1) as usize)? else {
                    return Ok(None);
                };
                let bits = match text.known() {
                    Some(text) => Value::Known(numeral::parse_as(&text, known(2))),
                    None => {
                        Value::Term(self.terms.variable([64, 32, 64, 16][known(2) as usize & 3]))
                    }
                };
                Ok(Some((state, bits)))
            }
            Native::PutError if self.expected_errors.is_some() => {
                self.on_errors(state, |executor, state| {
                    executor.split(state, arguments[1], &mut |executor, state, count| {
                        executor.put_bytes(state, arguments[0], count)
                    })
                })
            }
            Native::PrintError if self.expected_errors.is_some() => {
                self.on_errors(state, |executor, state| executor.print(state, known(0), known(1)))
            }
            Native::PutError => done(state, true),
            Native::PrintError => self.format_into(state, Value::Known(0), 0, known(0), known(1)),
            Native::Ask => {
                let Some(path) = self.known_string(&mut state, known(1))? else { return Ok(None) };
                let Some(answer) = self.query.case.answer(Question::numbered(known(0)), &path)
                else {
                    return Ok(Some((state, Value::Known(u64::MAX))));
                };
                let kept = answer.iter().take(known(3) as usize);
                let cells: Vec<Cell> = kept.copied().map(Cell::known).collect();
                let is_alive = cells.is_empty()
                    || self.store_cells(&mut state, arguments[2], &cells, Terms::TRUE)?;
                Ok(is_alive.then_some((state, Value::Known(answer.len() as u64))))
            }
            Native::Control(_) => {
                self.refuse(&mut state);
                Ok(None)
            }
            Native::Math(math) => {
                Ok(Some((state, self.math(math, [arguments[0], arguments[1], arguments[2]]))))
            }
        }
    }

    /// Exact for the arguments that the program has as written, which is with every variable at 0.
    /// For others the result is any value, which allows too much. The replay decides.
    fn approximate(&mut self, math: Math, arguments: [Value; 3]) -> Value {
        let terms = arguments.map(|argument| argument.term(self.terms, math.width()));
        let written = terms.map(|term| self.in_seed(Value::Term(term)));
        let mut is_as_written = Terms::TRUE;
        for (argument, bits) in arguments.into_iter().zip(written) {
            let is_same = self.equals(argument, bits);
            is_as_written = self.terms.and(is_as_written, is_same);
        }
        let any = Value::Term(self.terms.variable(math.width()));
        Value::choose(self.terms, is_as_written, Value::Known(math.apply(written)), any)
    }

    fn math(&mut self, math: Math, [a, b, c]: [Value; 3]) -> Value {
        let (Some(firsts), Some(seconds), Some(third)) = (self.cases(a), self.cases(b), c.known())
        else {
            return self.approximate(math, [a, b, c]);
        };
        let pairs =
            firsts.iter().flat_map(|first| seconds.iter().map(move |second| (*first, *second)));
        let cases: Vec<_> = pairs
            .map(|((p, a), (q, b))| (self.terms.and(p, q), math.apply([a, b, third])))
            .collect();
        let result = self.terms.from_cases(math.width(), &cases);
        Value::of(self.terms, result)
    }
}
