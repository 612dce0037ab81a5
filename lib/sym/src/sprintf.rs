//! `sprintf` on unknowns. Here the digits are needed, so numbers are taken value by value.

use bugassist_logic::{TermId, Terms};

use crate::format::{Item, fixed, written};
use crate::pages::{Cell, spread};
use crate::state::{Continuation, Returned, State};
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_vm::printf::{Class, Count};

impl Executor<'_> {
    /// `vsnprintf`.
    pub(crate) fn format_into(
        &mut self,
        mut state: State,
        buffer: Value,
        capacity: u64,
        format: u64,
        slots: u64,
    ) -> Flow<Returned> {
        let Some(items) = self.items(&mut state, format, slots)? else { return Ok(None) };
        self.format_items(state, &items, &[], &mut |executor, mut state, text| {
            let kept = &text[..text.len().min(capacity.saturating_sub(1) as usize)];
            let mut cells = vec![Cell::known(0); kept.len() + 1];
            kept.iter()
                .zip(cells.chunks_mut(1))
                .for_each(|(&byte, cell)| spread(executor.terms, byte, cell));
            let is_alive =
                capacity == 0 || executor.store_cells(&mut state, buffer, &cells, Terms::TRUE)?;
            Ok(is_alive.then_some((state, Value::Known(text.len() as u64))))
        })
    }

    fn format_items(
        &mut self,
        state: State,
        items: &[Item],
        text: &[Value],
        finish: Continuation<'_, Self>,
    ) -> Flow<Returned> {
        let Some((item, rest)) = items.split_first() else { return finish(self, state, text) };
        let extended = |bytes: &[u8]| {
            text.iter()
                .copied()
                .chain(bytes.iter().map(|&byte| Value::Known(byte.into())))
                .collect::<Vec<_>>()
        };
        match *item {
            Item::Literal(ref bytes) => self.format_items(state, rest, &extended(bytes), finish),
            Item::Converted(conversion, byte)
                if conversion.class() == Class::Char && conversion.width == Count::None =>
            {
                self.format_items(state, rest, &[text, &[byte]].concat(), finish)
            }
            Item::Converted(conversion, value) => {
                self.split(state, value, &mut |executor, mut state, bits| {
                    executor.spend(text.len() as u64 + 8)?;
                    if conversion.class() != Class::String {
                        return executor.format_items(
                            state,
                            rest,
                            &extended(&written(conversion, bits)),
                            finish,
                        );
                    }
                    let limit = fixed(conversion.precision).unwrap_or(usize::MAX);
                    let Some(string) = executor.string(&mut state, bits, limit)? else {
                        return Ok(None);
                    };
                    let choose = |length, &(condition, known): &(TermId, usize)| {
                        Value::choose(executor.terms, condition, Value::Known(known as u64), length)
                    };
                    let length =
                        string.lengths.iter().fold(Value::Known(string.bytes.len() as u64), choose);
                    executor.split(state, length, &mut |executor, state, length| {
                        let mut field = Vec::new();
                        conversion.write_string(
                            &vec![b'x'; (length as usize).min(string.bytes.len())],
                            &mut field,
                        );
                        let mut bytes = string.bytes.iter().copied();
                        let field = field.iter().filter_map(|&byte| {
                            if byte == b'x' {
                                bytes.next()
                            } else {
                                Some(Value::Known(byte.into()))
                            }
                        });
                        executor.format_items(
                            state,
                            rest,
                            &text.iter().copied().chain(field).collect::<Vec<_>>(),
                            finish,
                        )
                    })
                })
            }
        }
    }
}
