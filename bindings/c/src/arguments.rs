//! Reads what C passes, and writes what it asks for. These trust only that a pointer which is not null is what it claims.

use std::{
    ffi::{CStr, c_char},
    ptr,
};

use bytemuck::{CheckedBitPattern, Pod, TransparentWrapper, Zeroable};
use lightloop::scene::Handle;

use crate::status::{Outcome, refusal};

/// No struct will grow past this, so a larger `size` was never set.
const MOST_BYTES: usize = 1024;

/// A struct that starts with its size.
///
/// # Safety
/// It is `repr(C)`, starts with a `u32`, and any bytes are a valid one. It ends in no padding, which a later field would share.
pub(crate) unsafe trait Sized: Zeroable + Copy {
    const NAME: &str;
    /// Its size in the first header that had it.
    const LEAST_BYTES: usize;
}

/// Marks structs as [`Sized`], given the last field of each. One that has grown also names the field that it `first` ended in.
macro_rules! sized {
    (@end $name:ident . $last:ident $(, $_:ident)?) => {{
        // SAFETY: all that it may hold are numbers and pointers.
        let value: $name = unsafe { std::mem::zeroed() };
        std::mem::offset_of!($name, $last) + size_of_val(&value.$last)
    }};
    ($($name:ident . $last:ident $(first $first:ident)?),+) => {$(
        const _: () = assert!(std::mem::offset_of!($name, size) == 0 && sized!(@end $name.$last) == size_of::<$name>());
        // SAFETY: all that it may hold are numbers and pointers.
        unsafe impl bytemuck::Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl $crate::arguments::Sized for $name {
            const NAME: &str = stringify!($name);
            const LEAST_BYTES: usize = sized!(@end $name.$($first,)? $last);
        }
    )+};
}
pub(crate) use sized;

fn check<T>(pointer: *const T, count: usize, name: &str) -> Outcome {
    match () {
        () if pointer.is_null() => Err(refusal(format!("`{name}` is null"))),
        () if !pointer.is_aligned() => Err(refusal(format!("`{name}` is not aligned"))),
        () if count > isize::MAX as usize / MOST_BYTES => Err(refusal(format!("`{name}` cannot have {count} items"))),
        () => Ok(()),
    }
}

/// A struct is only ever copied by the byte, since an older one may be less aligned than it has grown to be.
unsafe fn given_size<T: Sized>(pointer: *const T, name: &str) -> Outcome<usize> {
    check(pointer.cast::<u32>(), 1, name)?;
    // SAFETY: it starts with its size.
    let size = unsafe { pointer.cast::<u32>().read() } as usize;
    if !(T::LEAST_BYTES..=MOST_BYTES).contains(&size) || !size.is_multiple_of(4) {
        return Err(refusal(format!("`{name}` has a `size` of {size}; set it to sizeof({})", T::NAME)));
    }
    Ok(size)
}

/// A struct from an older header lacks its last fields, which are then zero. One from a newer may not use those it adds.
pub(crate) unsafe fn one<T: Sized>(pointer: *const T, name: &str) -> Outcome<T> {
    // SAFETY: it has as many bytes as it says, and any bytes are a valid one.
    unsafe {
        let (size, mut value) = (given_size(pointer, name)?, T::zeroed());
        if (size_of::<T>()..size).any(|at| pointer.cast::<u8>().add(at).read() != 0) {
            return Err(refusal(format!("`{name}` uses fields of {} that are newer than this library", T::NAME)));
        }
        ptr::copy_nonoverlapping(pointer.cast::<u8>(), (&raw mut value).cast(), size.min(size_of::<T>()));
        Ok(value)
    }
}

/// All defaults, if it is null.
pub(crate) unsafe fn one_or_zero<T: Sized>(pointer: *const T, name: &str) -> Outcome<T> {
    // SAFETY: the caller's promise.
    if pointer.is_null() { Ok(T::zeroed()) } else { unsafe { one(pointer, name) } }
}

/// Where each of an array's structs is. The first one's size is the stride.
pub(crate) unsafe fn items<T: Sized>(pointer: *const T, count: usize, name: &str) -> Outcome<Vec<*const T>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    check(pointer.cast::<u32>(), count, name)?;
    // SAFETY: there are that many, each as large as it says.
    unsafe {
        let stride = given_size(pointer, name)?;
        let find = |at: usize| match pointer.byte_add(at * stride) {
            item if item.cast::<u32>().read() as usize == stride => Ok(item),
            _ => Err(refusal(format!("item {at} of `{name}` has another `size` than the first"))),
        };
        (0..count).map(find).collect()
    }
}

pub(crate) unsafe fn several<T: Sized>(pointer: *const T, count: usize, name: &str) -> Outcome<Vec<T>> {
    // SAFETY: the caller's promise.
    unsafe { items(pointer, count, name)?.into_iter().map(|item| one(item, name)).collect() }
}

/// Checks a struct that is to be filled in, and returns what does that. It keeps its size, and gets the fields that fit.
pub(crate) unsafe fn to_fill<T: Sized>(pointer: *mut T, name: &str) -> Outcome<impl FnOnce(T)> {
    // SAFETY: the caller's promise.
    let size = unsafe { given_size(pointer, name) }?;
    // SAFETY: it has that many bytes.
    Ok(move |value: T| unsafe {
        let (from, to) = ((&raw const value).cast::<u8>().add(4), pointer.cast::<u8>().add(4));
        to.write_bytes(0, size - 4);
        to.copy_from_nonoverlapping(from, size.min(size_of::<T>()) - 4);
    })
}

pub(crate) unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: the caller's promise, and the check's.
    check(pointer, count, name).map(|()| unsafe { std::slice::from_raw_parts(pointer, count) })
}

/// Checks room for `count` results, which may be uninitialised, and returns what writes them.
pub(crate) unsafe fn room<T: Copy>(pointer: *mut T, count: usize, name: &str) -> Outcome<impl FnOnce(&[T])> {
    if count > 0 {
        check(pointer, count, name)?;
    }
    // SAFETY: the caller's promise, and the check's.
    Ok(move |values: &[T]| unsafe { pointer.copy_from_nonoverlapping(values.as_ptr(), count.min(values.len())) })
}

/// The same for results that a null pointer declines.
pub(crate) unsafe fn room_if_any<T: Copy>(pointer: *mut T, count: usize, name: &str) -> Outcome<impl FnOnce(&[T])> {
    // SAFETY: the caller's promise.
    unsafe { room(pointer, if pointer.is_null() { 0 } else { count }, name) }
}

/// As Vulkan returns lists: with no array, `count` gets their number. With one, it gives its room and gets the same.
pub(crate) unsafe fn enumerate<T: Copy>(values: &[T], pointer: *mut T, count: *mut usize, name: &str) -> Outcome {
    check(count, 1, "count")?;
    // SAFETY: the caller's promise, and the check's.
    unsafe {
        if !pointer.is_null() && count.read() < values.len() {
            return Err(refusal(format!("`{name}` has room for {}, and there are {}", count.read(), values.len())));
        }
        room_if_any(pointer, values.len(), name)?(values);
        count.write(values.len());
    }
    Ok(())
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    check(pointer, 1, name)?;
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }.to_str().map_err(|_| refusal(format!("`{name}` is not UTF-8")))
}

pub(crate) unsafe fn text_if_any<'a>(pointer: *const c_char, name: &str) -> Outcome<Option<&'a str>> {
    // SAFETY: the caller's promise.
    (!pointer.is_null()).then(|| unsafe { text(pointer, name) }).transpose()
}

pub(crate) fn choice<T: CheckedBitPattern>(value: u32) -> Outcome<T> {
    let name = std::any::type_name::<T>().rsplit(':').next().unwrap_or_default();
    bytemuck::checked::try_pod_read_unaligned(&value.to_ne_bytes())
        .map_err(|_| refusal(format!("{value} is not an {name}")))
}

/// Whether each of the `known` flags is set.
pub(crate) fn flags<const N: usize>(value: u32, known: [u32; N], name: &str) -> Outcome<[bool; N]> {
    match known.iter().fold(value, |rest, flag| rest & !flag) {
        0 => Ok(known.map(|flag| value & flag != 0)),
        unknown => Err(refusal(format!("`{name}` has the unknown flags {unknown:#x}"))),
    }
}

/// `None` if it is all zeros, which asks for a default.
pub(crate) fn given<T: Pod + PartialEq>(value: T) -> Option<T> {
    (value != T::zeroed()).then_some(value)
}

/// The same, unless a flag has said that zeros are meant.
pub(crate) fn meant<T: Pod + PartialEq>(value: T, is_as_given: bool) -> Option<T> {
    given(value).or(is_as_given.then_some(value))
}

pub(crate) fn flag_if(is_set: bool, flag: u32) -> u32 {
    if is_set { flag } else { 0 }
}

pub(crate) fn handle<T>(id: u64) -> Handle<T> {
    Handle::wrap(bytemuck::cast(id))
}

pub(crate) fn id_of<T>(handle: Handle<T>) -> u64 {
    bytemuck::cast(Handle::peel(handle))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy)]
    #[repr(C)]
    struct Grown {
        size: u32,
        old: [u32; 2],
        reserved: u32,
        new: u64,
    }
    sized!(Grown.new first old);

    #[test]
    fn a_struct_that_has_grown_takes_those_of_the_first_header() {
        let mut older: [u32; 7] = [12, 1, 2, 12, 3, 4, 777];
        // SAFETY: each is as large as it says.
        unsafe {
            let read = several(older.as_ptr().cast::<Grown>(), 2, "older").ok().unwrap();
            assert_eq!((read[1].old, read[1].reserved, read[1].new), ([3, 4], 0, 0));
            to_fill(older[3..].as_mut_ptr().cast(), "older").ok().unwrap()(Grown { new: 9, reserved: 9, ..read[0] });
            assert_eq!(older[3..], [12, 1, 2, 777]);
            assert!(one([8u32; 2].as_ptr().cast::<Grown>(), "short").is_err());
        }
    }
}
