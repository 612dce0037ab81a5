//! A place where an executor keeps what it has made of some code, without this crate knowing what.

use std::any::Any;
use std::sync::OnceLock;

#[derive(Debug, Default)]
pub struct Attachment(OnceLock<Box<dyn Any + Send + Sync>>);

impl Attachment {
    /// Every call on one attachment must name the same type.
    #[inline]
    pub fn get_or_init<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> &T {
        let attached = self.0.get_or_init(|| Box::new(make()));
        attached.downcast_ref().expect("one executor attaches one type")
    }
}

impl Clone for Attachment {
    /// A copy may be changed, so it starts with nothing.
    fn clone(&self) -> Attachment {
        Attachment::default()
    }
}
