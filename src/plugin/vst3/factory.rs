//! The plugin as a VST3 host finds it.

use std::ffi::c_void;
use std::sync::Mutex;

use nice_plug::prelude::{Vst3Plugin, Vst3SubCategory};
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::relay::Relay;
use super::{guarded_call, retain};
use crate::params::lock;
use crate::plugin::effect::Deltabend;
use crate::plugin::panic_guard::guarded;

impl Vst3Plugin for Deltabend {
    const VST3_CLASS_ID: [u8; 16] = *b"DeltabendAdpcmFx";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Distortion];
}

// SAFETY: VST3 reserves each name that is exported here for a function of this type.
#[cfg_attr(windows, unsafe(export_name = "InitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(not(any(windows, target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
extern "system" fn enter(#[cfg(not(windows))] _library: *mut c_void) -> bool {
    // The plugin works without its log.
    guarded((), nice_plug::wrapper::setup_logger::<Deltabend>);
    true
}

#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(not(any(windows, target_os = "macos")), unsafe(export_name = "ModuleExit"))]
extern "system" fn exit() -> bool {
    true
}

#[unsafe(export_name = "GetPluginFactory")]
pub extern "system" fn get_factory() -> *mut IPluginFactory {
    let factory = guarded(None, || {
        let info = PluginInfo::for_plugin::<Deltabend>();
        ComWrapper::new(Factory { info, host: Mutex::default() }).to_com_ptr()
    });
    factory.map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

struct Factory {
    info: PluginInfo,
    /// On Linux it may be a run loop.
    host: Mutex<Option<ComPtr<FUnknown>>>,
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about the class with this index. There is one.
///
/// # Safety
/// `place` is null or valid.
unsafe fn answer<T>(index: int32, place: *mut T, value: impl FnOnce() -> T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    guarded_call(|| {
        // SAFETY: the caller's promise.
        unsafe { place.write(value()) };
        kResultOk
    })
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the module's contract.
        unsafe { answer(0, info, || self.info.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the module's contract.
        unsafe { answer(index, info, || self.info.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        instance: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class id has sixteen bytes.
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        if class != Some(self.info.cid) || interface.is_null() || instance.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: it is not null, so the host has room for a pointer there.
        unsafe { instance.write(std::ptr::null_mut()) };
        guarded_call(|| {
            let relay = ComWrapper::new(Relay::new(lock(&self.host).clone()));
            let Some(unknown) = relay.as_com_ref::<FUnknown>() else { return kNoInterface };
            let unknown = unknown.as_ptr();
            // SAFETY: the relay is alive, and counts the reference that it hands out.
            unsafe { ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), instance) }
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the module's contract.
        unsafe { answer(index, info, || self.info.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the module's contract.
        unsafe { answer(index, info, || self.info.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, host: *mut FUnknown) -> tresult {
        guarded_call(|| {
            // SAFETY: the module's contract.
            *lock(&self.host) = unsafe { retain(host) };
            kResultOk
        })
    }
}
