//! Public paths of the standard library's types and traits.
//!
//! `type_name` prints where an item is defined, which is often a private module:
//! `core::iter::Map` is `core::iter::adapters::map::Map`.

/// The stable path of the item defined at `defining`: through `core` if it is there, otherwise
/// through `std`. An item that is private, unstable or unknown to the table has none.
pub(crate) fn public_path(defining: &str) -> Option<String> {
    let (_, name) = defining.rsplit_once("::")?;
    let (module, _) = STABLE.iter().find(|(module, items)| {
        let inside = defining.strip_prefix(module).and_then(|rest| rest.strip_prefix("::"));
        inside
            .and_then(|rest| rest.strip_suffix(name))
            .is_some_and(|submodule| entries(items).any(|entry| entry == (submodule, name)))
    })?;
    let module = RENAMED.iter().find(|(from, _)| from == module).map_or(module, |(_, to)| to);
    Some(match module.strip_prefix("alloc::") {
        Some(rest) => format!("std::{rest}::{name}"),
        None => format!("{module}::{name}"),
    })
}

/// The `(submodule, name)` pairs of a row of [`STABLE`].
fn entries(items: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut submodule = "";
    items.split(' ').filter_map(move |word| {
        if word.ends_with("::") {
            submodule = word;
            return None;
        }
        Some((submodule, word))
    })
}

/// The modules of [`STABLE`] that are public under another name.
#[rustfmt::skip]
const RENAMED: &[(&str, &str)] = &[
    ("alloc::collections::btree::map", "std::collections::btree_map"),
    ("alloc::collections::btree::set", "std::collections::btree_set"),
    ("std::collections::hash::map", "std::collections::hash_map"),
    ("std::collections::hash::set", "std::collections::hash_set"),
    ("std::os::net::linux_ext", "std::os::linux::net"),
];

/// Each module with the stable items that it exports. A word that ends in `::` is the submodule
/// that defines the names after it.
#[rustfmt::skip]
const STABLE: &[(&str, &str)] = &[
    ("alloc::borrow", "Cow ToOwned"),
    ("alloc::boxed", "Box"),
    ("alloc::collections", "\
        TryReserveError binary_heap:: BinaryHeap btree::map:: BTreeMap btree::set:: BTreeSet \
        linked_list:: LinkedList vec_deque:: VecDeque"),
    ("alloc::collections::binary_heap", "Drain IntoIter Iter PeekMut"),
    ("alloc::collections::btree::map", "\
        ExtractIf IntoIter IntoKeys IntoValues Iter IterMut Keys Range RangeMut Values ValuesMut \
        entry:: Entry OccupiedEntry VacantEntry"),
    ("alloc::collections::btree::set", "\
        Difference ExtractIf Intersection IntoIter Iter Range SymmetricDifference Union"),
    ("alloc::collections::linked_list", "ExtractIf IntoIter Iter IterMut"),
    ("alloc::collections::vec_deque", "\
        drain:: Drain into_iter:: IntoIter iter:: Iter iter_mut:: IterMut"),
    ("alloc::ffi", "c_str:: CString FromVecWithNulError IntoStringError NulError"),
    ("alloc::rc", "Rc Weak"),
    ("alloc::string", "Drain FromUtf16Error FromUtf8Error String ToString"),
    ("alloc::sync", "Arc Weak"),
    ("alloc::task", "Wake"),
    ("alloc::vec", "Vec drain:: Drain extract_if:: ExtractIf into_iter:: IntoIter splice:: Splice"),
    ("core::alloc", "global:: GlobalAlloc layout:: Layout LayoutError"),
    ("core::any", "Any TypeId"),
    ("core::array", "TryFromSliceError iter:: IntoIter"),
    ("core::ascii", "EscapeDefault"),
    ("core::borrow", "Borrow BorrowMut"),
    ("core::cell", "\
        BorrowError BorrowMutError Cell Ref RefCell RefMut UnsafeCell lazy:: LazyCell \
        once:: OnceCell"),
    ("core::char", "\
        EscapeDebug EscapeDefault EscapeUnicode ToLowercase ToUppercase TryFromCharError \
        convert:: CharTryFromError ParseCharError decode:: DecodeUtf16 DecodeUtf16Error"),
    ("core::clone", "Clone"),
    ("core::cmp", "Eq Ord Ordering PartialEq PartialOrd Reverse"),
    ("core::convert", "AsMut AsRef From Infallible Into TryFrom TryInto"),
    ("core::default", "Default"),
    ("core::error", "Error"),
    ("core::ffi", "c_void c_str:: CStr FromBytesUntilNulError FromBytesWithNulError"),
    ("core::fmt", "\
        Alignment Arguments Binary Debug Display Error Formatter LowerExp LowerHex Octal Pointer \
        UpperExp UpperHex Write builders:: DebugList DebugMap DebugSet DebugStruct DebugTuple \
        FromFn"),
    ("core::future", "\
        future:: Future into_future:: IntoFuture pending:: Pending poll_fn:: PollFn \
        ready:: Ready"),
    ("core::hash", "BuildHasher BuildHasherDefault Hash Hasher sip:: SipHasher"),
    ("core::iter", "\
        adapters::chain:: Chain adapters::cloned:: Cloned adapters::copied:: Copied \
        adapters::cycle:: Cycle adapters::enumerate:: Enumerate adapters::filter:: Filter \
        adapters::filter_map:: FilterMap adapters::flatten:: FlatMap Flatten \
        adapters::fuse:: Fuse adapters::inspect:: Inspect adapters::map:: Map \
        adapters::map_while:: MapWhile adapters::peekable:: Peekable adapters::rev:: Rev \
        adapters::scan:: Scan adapters::skip:: Skip adapters::skip_while:: SkipWhile \
        adapters::step_by:: StepBy adapters::take:: Take adapters::take_while:: TakeWhile \
        adapters::zip:: Zip sources::empty:: Empty sources::from_fn:: FromFn \
        sources::once:: Once sources::once_with:: OnceWith sources::repeat:: Repeat \
        sources::repeat_n:: RepeatN sources::repeat_with:: RepeatWith \
        sources::successors:: Successors traits::accum:: Product Sum traits::collect:: Extend \
        FromIterator IntoIterator traits::double_ended:: DoubleEndedIterator \
        traits::exact_size:: ExactSizeIterator traits::iterator:: Iterator \
        traits::marker:: FusedIterator"),
    ("core::marker", "Copy PhantomData PhantomPinned Send Sized Sync Unpin"),
    ("core::mem", "Discriminant manually_drop:: ManuallyDrop maybe_uninit:: MaybeUninit"),
    ("core::net", "\
        ip_addr:: IpAddr Ipv4Addr Ipv6Addr parser:: AddrParseError socket_addr:: SocketAddr \
        SocketAddrV4 SocketAddrV6"),
    ("core::num", "\
        FpCategory dec2flt:: ParseFloatError error:: IntErrorKind ParseIntError TryFromIntError \
        nonzero:: NonZero saturating:: Saturating wrapping:: Wrapping"),
    ("core::ops", "\
        arith:: Add AddAssign Div DivAssign Mul MulAssign Neg Rem RemAssign Sub SubAssign \
        async_function:: AsyncFn AsyncFnMut AsyncFnOnce bit:: BitAnd BitAndAssign BitOr \
        BitOrAssign BitXor BitXorAssign Not Shl ShlAssign Shr ShrAssign \
        control_flow:: ControlFlow deref:: Deref DerefMut drop:: Drop function:: Fn FnMut FnOnce \
        index:: Index IndexMut range:: Bound Range RangeBounds RangeFrom RangeFull \
        RangeInclusive RangeTo RangeToInclusive"),
    ("core::option", "IntoIter Iter IterMut Option"),
    ("core::panic", "\
        location:: Location panic_info:: PanicInfo PanicMessage unwind_safe:: AssertUnwindSafe \
        RefUnwindSafe UnwindSafe"),
    ("core::pin", "Pin"),
    ("core::ptr", "non_null:: NonNull"),
    ("core::range", "RangeInclusive iter:: RangeInclusiveIter"),
    ("core::result", "IntoIter Iter IterMut Result"),
    ("core::slice", "\
        GetDisjointMutError ascii:: EscapeAscii index:: SliceIndex iter:: ArrayWindows ChunkBy \
        ChunkByMut Chunks ChunksExact ChunksExactMut ChunksMut Iter IterMut RChunks RChunksExact \
        RChunksExactMut RChunksMut RSplit RSplitMut RSplitN RSplitNMut Split SplitInclusive \
        SplitInclusiveMut SplitMut SplitN SplitNMut Windows"),
    ("core::str", "\
        error:: ParseBoolError Utf8Error iter:: Bytes CharIndices Chars EncodeUtf16 EscapeDebug \
        EscapeDefault EscapeUnicode Lines LinesAny MatchIndices Matches RMatchIndices RMatches \
        RSplit RSplitN RSplitTerminator Split SplitAsciiWhitespace SplitInclusive SplitN \
        SplitTerminator SplitWhitespace lossy:: Utf8Chunk Utf8Chunks traits:: FromStr"),
    ("core::sync::atomic", "\
        AtomicBool AtomicI16 AtomicI32 AtomicI64 AtomicI8 AtomicIsize AtomicPtr AtomicU16 \
        AtomicU32 AtomicU64 AtomicU8 AtomicUsize Ordering"),
    ("core::task", "poll:: Poll wake:: Context RawWaker RawWakerVTable Waker"),
    ("core::time", "Duration TryFromFloatSecsError"),
    ("std::alloc", "System"),
    ("std::ascii", "AsciiExt"),
    ("std::backtrace", "Backtrace BacktraceStatus"),
    ("std::collections", "hash::map:: HashMap hash::set:: HashSet"),
    ("std::collections::hash::map", "\
        Drain Entry ExtractIf IntoIter IntoKeys IntoValues Iter IterMut Keys OccupiedEntry \
        VacantEntry Values ValuesMut"),
    ("std::collections::hash::set", "\
        Difference Drain ExtractIf Intersection IntoIter Iter SymmetricDifference Union"),
    ("std::env", "Args ArgsOs JoinPathsError SplitPaths VarError Vars VarsOs"),
    ("std::ffi", "os_str:: OsStr OsString"),
    ("std::ffi::os_str", "Display"),
    ("std::fs", "\
        DirBuilder DirEntry File FileTimes FileType Metadata OpenOptions Permissions ReadDir \
        TryLockError"),
    ("std::hash", "random:: DefaultHasher RandomState"),
    ("std::io", "\
        BufRead Bytes Chain IoSlice IoSliceMut Lines Read Seek SeekFrom Split Take Write \
        buffered:: IntoInnerError buffered::bufreader:: BufReader \
        buffered::bufwriter:: BufWriter WriterPanicked buffered::linewriter:: LineWriter \
        cursor:: Cursor error:: Error ErrorKind pipe:: PipeReader PipeWriter stdio:: IsTerminal \
        Stderr StderrLock Stdin StdinLock Stdout StdoutLock util:: Empty Repeat Sink"),
    ("std::net", "\
        Shutdown socket_addr:: ToSocketAddrs tcp:: Incoming TcpListener TcpStream \
        udp:: UdpSocket"),
    ("std::os::fd", "owned:: AsFd BorrowedFd OwnedFd raw:: AsRawFd FromRawFd IntoRawFd"),
    ("std::os::linux::fs", "MetadataExt"),
    ("std::os::net::linux_ext", "addr:: SocketAddrExt tcp:: TcpStreamExt"),
    ("std::os::unix::ffi", "os_str:: OsStrExt OsStringExt"),
    ("std::os::unix::fs", "\
        DirBuilderExt DirEntryExt FileExt FileTypeExt MetadataExt OpenOptionsExt PermissionsExt"),
    ("std::os::unix::net", "\
        addr:: SocketAddr datagram:: UnixDatagram listener:: Incoming UnixListener \
        stream:: UnixStream"),
    ("std::os::unix::process", "CommandExt ExitStatusExt"),
    ("std::os::unix::thread", "JoinHandleExt"),
    ("std::panic", "PanicHookInfo"),
    ("std::path", "\
        Ancestors Component Components Display Iter Path PathBuf Prefix PrefixComponent \
        StripPrefixError"),
    ("std::process", "\
        Child ChildStderr ChildStdin ChildStdout Command CommandArgs CommandEnvs ExitCode \
        ExitStatus Output Stdio Termination"),
    ("std::sync", "\
        WaitTimeoutResult barrier:: Barrier BarrierWaitResult lazy_lock:: LazyLock once:: Once \
        OnceState once_lock:: OnceLock poison:: PoisonError TryLockError \
        poison::condvar:: Condvar poison::mutex:: Mutex MutexGuard poison::rwlock:: RwLock \
        RwLockReadGuard RwLockWriteGuard"),
    ("std::sync::mpsc", "\
        IntoIter Iter Receiver RecvError RecvTimeoutError SendError Sender SyncSender TryIter \
        TryRecvError TrySendError"),
    ("std::thread", "\
        builder:: Builder id:: ThreadId join_handle:: JoinHandle local:: AccessError LocalKey \
        scoped:: Scope ScopedJoinHandle thread:: Thread"),
    ("std::time", "Instant SystemTime SystemTimeError"),
];

#[cfg(test)]
mod tests {
    use super::public_path;
    use std::any::type_name;

    fn bare(ty: &str) -> &str {
        let ty = ty.strip_prefix("dyn ").unwrap_or(ty);
        ty.split(['<', '(']).next().unwrap().trim()
    }

    macro_rules! assert_public {
        ($($ty:ty,)*) => {$(
            let path = public_path(bare(type_name::<$ty>()));
            assert_eq!(path.as_deref(), Some(bare(stringify!($ty))));
        )*};
    }

    #[test]
    fn types_map_to_the_paths_that_name_them() {
        assert_public! {
            core::option::Option<u8>, core::result::Result<u8, u8>, std::string::String,
            std::vec::Vec<u8>, std::vec::IntoIter<u8>, std::vec::Drain<u8>, std::boxed::Box<u8>,
            std::rc::Rc<u8>, std::rc::Weak<u8>, std::sync::Arc<u8>, std::sync::Weak<u8>,
            std::borrow::Cow<str>, std::collections::HashMap<u8, u8>, std::collections::HashSet<u8>,
            std::collections::BTreeMap<u8, u8>, std::collections::BTreeSet<u8>,
            std::collections::VecDeque<u8>, std::collections::BinaryHeap<u8>,
            std::collections::LinkedList<u8>, std::collections::hash_map::Entry<u8, u8>,
            std::collections::hash_set::Iter<u8>, std::collections::btree_map::Entry<u8, u8>,
            std::collections::btree_set::Range<u8>, std::collections::vec_deque::Iter<u8>,
            std::hash::RandomState, std::hash::DefaultHasher, core::num::ParseIntError,
            core::num::ParseFloatError, core::num::NonZero<u8>, core::num::Wrapping<u8>,
            core::cmp::Ordering, core::cmp::Reverse<u8>, core::sync::atomic::Ordering,
            core::cell::RefCell<u8>, core::cell::OnceCell<u8>, core::ops::Range<u8>,
            core::ops::RangeInclusive<u8>, core::ops::ControlFlow<u8>, core::iter::Map<u8, u8>,
            core::iter::Rev<u8>, core::iter::Once<u8>, core::slice::Iter<u8>,
            core::array::IntoIter<u8, 2>, core::str::Chars, core::str::Split<char>,
            core::str::Utf8Error, core::char::ParseCharError, core::fmt::Error,
            core::fmt::Arguments, core::marker::PhantomData<u8>, core::mem::MaybeUninit<u8>,
            core::ptr::NonNull<u8>, core::pin::Pin<u8>, core::task::Poll<u8>, core::time::Duration,
            core::convert::Infallible, core::net::Ipv4Addr, core::ffi::CStr, core::any::TypeId,
            std::ffi::CString, std::ffi::OsString, std::path::PathBuf, std::io::Error,
            std::io::ErrorKind, std::io::Cursor<u8>, std::io::BufReader<u8>, std::io::Stdout,
            std::fs::File, std::net::TcpStream, std::process::Command, std::sync::Mutex<u8>,
            std::sync::OnceLock<u8>, std::sync::mpsc::Sender<u8>, std::thread::JoinHandle<u8>,
            std::time::Instant,
        }
    }

    #[test]
    fn traits_map_to_the_paths_that_name_them() {
        assert_public! {
            dyn core::ops::Fn(), dyn core::ops::FnMut(), dyn core::ops::FnOnce(),
            dyn core::iter::Iterator<Item = u8>, dyn core::future::Future<Output = u8>,
            dyn core::any::Any, dyn core::error::Error, dyn core::fmt::Debug, dyn core::fmt::Write,
            dyn core::marker::Send, dyn std::io::Write, dyn std::string::ToString,
        }
    }

    #[test]
    fn private_and_unstable_items_have_no_path() {
        for path in [
            "alloc::alloc::Global",
            "core::str::pattern::CharSearcher",
            "core::str::IsWhitespace",
            "core::iter::adapters::intersperse::Intersperse",
            "core::iter::adapters::zip::Map",
            "std::sys::fs::unix::File",
            "core",
            "",
        ] {
            assert_eq!(public_path(path), None, "{path}");
        }
    }
}
