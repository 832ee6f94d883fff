//! PostgreSQL's lists.

use pgrx::pg_sys;

/// # Safety
/// `list` is null, or a live list of pointers to `T`.
pub unsafe fn items<T>(list: *mut pg_sys::List) -> impl Iterator<Item = *mut T> {
    // SAFETY: as above.
    unsafe {
        let cells = list.as_ref().map_or(&[][..], |list| {
            std::slice::from_raw_parts(list.elements, list.length as usize)
        });
        cells.iter().map(|cell| cell.ptr_value.cast())
    }
}
