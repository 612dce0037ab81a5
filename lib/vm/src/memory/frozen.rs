//! A memory that no longer changes. One made from another shares all that the two have in common.

use std::sync::Arc;

use super::Object;

const FAN: usize = 64;

/// Why a number that was once given out names no object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gone {
    Freed,
    Expired,
}

#[derive(Clone, Default)]
struct Leaf {
    /// A bit for each object that was a heap block and is gone.
    freed: u64,
    objects: Option<Arc<[Option<Arc<Object>>; FAN]>>,
}

/// A tree over the objects' numbers, in which one that is gone takes two bits at most.
#[derive(Clone, Default)]
pub struct Frozen {
    branches: Vec<Option<Arc<[Leaf; FAN]>>>,
    /// How many numbers have been given out.
    pub(super) count: u32,
    pub(super) used: u64,
    /// The bytes that it does not share with the memory that it was made from.
    pub(crate) own_bytes: usize,
}

fn path(id: u32) -> [usize; 3] {
    let id = id as usize;
    [id / (FAN * FAN), id / FAN % FAN, id % FAN]
}

impl Frozen {
    #[inline]
    pub(super) fn get(&self, id: u32) -> Result<&Object, Gone> {
        let [branch, leaf, index] = path(id);
        let Some(Some(branch)) = self.branches.get(branch) else { return Err(Gone::Expired) };
        let Leaf { freed, objects } = &branch[leaf];
        let gone = if freed >> index & 1 == 1 { Gone::Freed } else { Gone::Expired };
        objects.as_ref().and_then(|objects| objects[index].as_deref()).ok_or(gone)
    }

    pub(super) fn set(&mut self, id: u32, state: Result<&Object, Gone>) {
        if state.is_err() && state.err() == self.get(id).err() {
            return;
        }
        let [branch, leaf, index] = path(id);
        if self.branches.len() <= branch {
            self.branches.resize(branch + 1, None);
        }
        let branch = self.branches[branch]
            .get_or_insert_with(|| Arc::new(std::array::from_fn(|_| Leaf::default())));
        let leaf = &mut Arc::make_mut(branch)[leaf];
        match state {
            Ok(object) => {
                let mut copy = Object::default();
                copy.copy_from(object);
                self.own_bytes += size_of::<Object>() + copy.weight();
                let objects = leaf.objects.get_or_insert_with(|| Arc::new([const { None }; FAN]));
                Arc::make_mut(objects)[index] = Some(Arc::new(copy));
            }
            Err(gone) => {
                leaf.freed |= u64::from(gone == Gone::Freed) << index;
                if let Some(objects) = leaf.objects.as_mut().filter(|all| all[index].is_some()) {
                    Arc::make_mut(objects)[index] = None;
                    leaf.objects.take_if(|objects| objects.iter().all(Option::is_none));
                }
            }
        }
    }
}
