//! Remembering what was worked out from records that never change.

use std::{
    collections::BTreeMap,
    sync::{Mutex, PoisonError},
};

/// A key names everything that its value depends on. So no entry is ever out of date, several
/// servers cannot disagree, and losing the entries costs only time.
pub struct Memo<K, V> {
    entries: Mutex<BTreeMap<K, V>>,
    most: usize,
}

impl<K: Ord, V: Clone> Memo<K, V> {
    pub const fn holding(most: usize) -> Self {
        Self {
            entries: Mutex::new(BTreeMap::new()),
            most,
        }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        entries.get(key).cloned()
    }

    pub fn insert(&self, key: K, value: V) {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        // By then most keys name revisions that have been replaced.
        if entries.len() >= self.most {
            entries.clear();
        }
        entries.insert(key, value);
    }
}
