//! Values with a fixed binary layout: their parts in order, little-endian, with no padding.
//!
//! `stage-layout-derive` derives it for structs.

/// A value that always takes [`SIZE`](Layout::SIZE) bytes.
///
/// ```
/// use stage_layout::Layout;
///
/// let mut bytes = Vec::new();
/// [1u16, 2].write(&mut bytes);
/// assert_eq!(bytes, [1, 0, 2, 0]);
/// assert_eq!(u32::read(&mut &bytes[..]), Some(0x2_0001));
/// ```
pub trait Layout: Sized {
    /// How many bytes it takes.
    const SIZE: usize;

    /// Appends its bytes.
    fn write(&self, out: &mut Vec<u8>);

    /// Takes a value from the start of `input`, unless that is too short.
    fn read(input: &mut &[u8]) -> Option<Self>;
}

macro_rules! numbers {
    ($($ty:ty)*) => {$(
        impl Layout for $ty {
            const SIZE: usize = size_of::<$ty>();

            fn write(&self, out: &mut Vec<u8>) {
                out.extend(self.to_le_bytes());
            }

            fn read(input: &mut &[u8]) -> Option<Self> {
                Some(<$ty>::from_le_bytes(input.split_off(..Self::SIZE)?.try_into().ok()?))
            }
        }
    )*};
}
numbers!(u8 u16 u32 u64 i8 i16 i32 i64 f32 f64);

impl<T: Layout, const N: usize> Layout for [T; N] {
    const SIZE: usize = N * T::SIZE;

    fn write(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|element| element.write(out));
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        (0..N).map(|_| T::read(input)).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}
