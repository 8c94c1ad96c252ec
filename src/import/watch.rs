//! Notices when files have been written, replaced, added or removed.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use super::files_at;

type Fingerprint = Vec<(PathBuf, Option<(u64, SystemTime)>)>;

pub struct Watch {
    paths: Vec<PathBuf>,
    last_read: Fingerprint,
    last_look: Option<Fingerprint>,
}

impl Watch {
    /// Takes the files as read, as they are now.
    pub fn new<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Self {
        let mut watch =
            Self { paths: paths.cloned().collect(), last_read: Vec::new(), last_look: None };
        watch.last_read = watch.look();
        watch
    }

    fn look(&self) -> Fingerprint {
        let files = self.paths.iter().flat_map(|path| files_at(path).unwrap_or_default());
        let stamp = |file: &Path| {
            fs::metadata(file).and_then(|about| Ok((about.len(), about.modified()?))).ok()
        };
        files.map(|file| (fs::canonicalize(&file).unwrap_or_default(), stamp(&file))).collect()
    }

    /// Whether the files have changed, and are as they were at the last look: a file that is still
    /// being written changes between looks.
    pub fn has_settled_anew(&mut self) -> bool {
        let now = self.look();
        self.last_look.replace(now.clone()).is_some_and(|last| last == now) && now != self.last_read
    }

    /// What `read` gives, and whether the files stayed the same meanwhile.
    pub fn reading<T>(&mut self, read: impl FnOnce() -> T) -> (T, bool) {
        self.last_read = self.look();
        (read(), self.last_read == self.look())
    }
}
