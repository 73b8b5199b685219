//! The context menu that the host makes for a parameter.

use std::sync::Arc;

use vst3::Steinberg::Vst::IContextMenu_::Item;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

use super::objects::Handler;
use crate::{Menus, Requests};

impl IComponentHandler3Trait for Handler {
    unsafe fn createContextMenu(
        &self,
        view: *mut IPlugView,
        param: *const ParamID,
    ) -> *mut IContextMenu {
        self.requests.require_main_thread("createContextMenu");
        self.requests.require(!view.is_null(), "a menu needs a view");
        let param = unsafe { param.as_ref() }.filter(|_| self.requests.menus() != Menus::Absent);
        let menu = param.map(|&param| Menu { requests: self.requests.clone(), param });
        let menu = menu.and_then(|menu| ComWrapper::new(menu).to_com_ptr::<IContextMenu>());
        menu.map_or(std::ptr::null_mut(), |menu| menu.into_raw())
    }
}

struct Menu {
    requests: Arc<Requests>,
    param: ParamID,
}

impl Class for Menu {
    type Interfaces = (IContextMenu,);
}

impl IContextMenuTrait for Menu {
    unsafe fn getItemCount(&self) -> int32 {
        0
    }

    unsafe fn getItem(&self, _: int32, _: *mut Item, _: *mut *mut IContextMenuTarget) -> tresult {
        kInvalidArgument
    }

    unsafe fn addItem(&self, _: *const Item, _: *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }

    unsafe fn removeItem(&self, _: *const Item, _: *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }

    unsafe fn popup(&self, x: UCoord, y: UCoord) -> tresult {
        if self.requests.pop_up(self.param, x, y) { kResultOk } else { kResultFalse }
    }
}
