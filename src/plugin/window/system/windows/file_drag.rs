//! Drags a file out of the editor through OLE, with the shell's own data object for that file.

use std::path::Path;

use windows::Win32::Foundation::{
    DRAGDROP_S_CANCEL, DRAGDROP_S_DROP, DRAGDROP_S_USEDEFAULTCURSORS, S_OK,
};
use windows::Win32::System::Com::IDataObject;
use windows::Win32::System::Ole::{
    DROPEFFECT, DROPEFFECT_COPY, DoDragDrop, IDropSource, IDropSource_Impl,
};
use windows::Win32::System::SystemServices::{MK_LBUTTON, MODIFIERKEYS_FLAGS};
use windows::Win32::UI::Shell::{BHID_DataObject, IShellItem, SHCreateItemFromParsingName};
use windows_core::{BOOL, HRESULT, HSTRING, Result, implement};

/// Ends the drag when the left button is let go, and cancels it on Esc.
#[implement(IDropSource)]
struct DropSource;

impl IDropSource_Impl for DropSource_Impl {
    fn QueryContinueDrag(&self, is_escape_pressed: BOOL, keys: MODIFIERKEYS_FLAGS) -> HRESULT {
        match (is_escape_pressed.as_bool(), keys.contains(MK_LBUTTON)) {
            (true, _) => DRAGDROP_S_CANCEL,
            (false, false) => DRAGDROP_S_DROP,
            (false, true) => S_OK,
        }
    }

    fn GiveFeedback(&self, _: DROPEFFECT) -> HRESULT {
        DRAGDROP_S_USEDEFAULTCURSORS
    }
}

/// Runs the drag to its end. baseview has set up OLE on the window's thread.
pub fn run(path: &Path) -> Result<()> {
    let source = IDropSource::from(DropSource);
    let mut effect = DROPEFFECT::default();
    // SAFETY: the name, the two objects and `effect` outlive the calls that are given them.
    unsafe {
        let item: IShellItem = SHCreateItemFromParsingName(&HSTRING::from(path), None)?;
        let data: IDataObject = item.BindToHandler(None, &BHID_DataObject)?;
        DoDragDrop(&data, &source, DROPEFFECT_COPY, &mut effect).ok()
    }
}
