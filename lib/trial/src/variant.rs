//! A changed program, ready to run.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bugassist_c::tree::{Body, FunctionId};
use bugassist_ir::{Executable, Image, StaticCell};

use crate::price;
use crate::together::Schema;

#[derive(Clone)]
pub struct Variant {
    pub(crate) code: Arc<Changed>,
    /// Which of the schema's alternatives it is.
    pub(crate) alternative: usize,
}

pub(crate) struct Changed {
    /// Never shared by two, so that it can stand for the code in a cache.
    pub identity: u64,
    pub compiled: Option<Executable>,
    pub image: Image,
    /// All that differs from the original, unless the difference is there from the start.
    pub functions: Option<Vec<FunctionId>>,
    pub schema: Option<Schema>,
}

fn identity() -> u64 {
    static IDENTITIES: AtomicU64 = AtomicU64::new(0);
    IDENTITIES.fetch_add(1, Ordering::Relaxed)
}

impl Variant {
    /// A program of its own, which shares nothing with the original.
    pub fn compiled(executable: Executable) -> Variant {
        let (image, compiled) = (executable.plain.clone(), Some(executable));
        let code = Changed { identity: identity(), compiled, image, functions: None, schema: None };
        Variant { code: Arc::new(code), alternative: 0 }
    }

    /// `original` with other bodies and other initial values, and what it cost to make. With a
    /// `schema`, the bodies hold its alternatives, and this is the first.
    pub fn of(
        original: &Executable,
        bodies: &[(FunctionId, Body)],
        initial: &[(StaticCell, u64)],
        schema: Option<Schema>,
    ) -> (Variant, u64) {
        let (mut image, mut work) = (original.plain.clone(), 0);
        for (function, body) in bodies {
            original.replace_body(&mut image, *function, body);
            work += price::generating(body);
        }
        initial.iter().for_each(|(cell, bits)| image.set_initial(cell, *bits));
        let functions = initial.is_empty().then(|| bodies.iter().map(|(id, _)| *id).collect());
        let code = Changed { identity: identity(), compiled: None, image, functions, schema };
        (Variant { code: Arc::new(code), alternative: 0 }, work)
    }

    /// Another of the same schema.
    pub fn sibling(&self, alternative: usize) -> Variant {
        Variant { code: self.code.clone(), alternative }
    }

    pub fn is_compiled(&self) -> bool {
        self.code.compiled.is_some()
    }
}
