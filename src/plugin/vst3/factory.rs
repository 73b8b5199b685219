//! The library's VST3 entry points and plugin factory.

use std::ffi::c_void;
use std::sync::Mutex;

use nice_plug::prelude::{Vst3Plugin, Vst3SubCategory};
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::proxy::Vst3Proxy;
use super::{guarded_call, guarded_ok, retain};
use crate::params::lock;
use crate::plugin::effect::Deltabend;
use crate::plugin::panic_guard::guarded;

impl Vst3Plugin for Deltabend {
    const VST3_CLASS_ID: [u8; 16] = *b"DeltabendAdpcmFx";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Distortion];
}

// SAFETY: VST3 reserves each symbol name that is exported here for a function of this type.
#[cfg_attr(windows, unsafe(export_name = "InitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(not(any(windows, target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
extern "system" fn enter(#[cfg(not(windows))] _library: *mut c_void) -> bool {
    // The plugin still works if the logger cannot be set up.
    guarded((), nice_plug::wrapper::setup_logger::<Deltabend>);
    true
}

#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(not(any(windows, target_os = "macos")), unsafe(export_name = "ModuleExit"))]
extern "system" fn exit() -> bool {
    true
}

#[cfg_attr(not(test), unsafe(export_name = "GetPluginFactory"))]
pub extern "system" fn get_factory() -> *mut IPluginFactory {
    let factory = guarded(None, || {
        let info = PluginInfo::for_plugin::<Deltabend>();
        ComWrapper::new(Factory { info, host: Mutex::default() }).to_com_ptr()
    });
    factory.map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

struct Factory {
    info: PluginInfo,
    /// The host context. On Linux it may implement `IRunLoop`.
    host: Mutex<Option<ComPtr<FUnknown>>>,
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Writes `info()` to `out` if `index` is 0, the index of our only class.
///
/// # Safety
/// `out` is null or valid.
unsafe fn write_info<T>(index: int32, out: *mut T, info: impl FnOnce() -> T) -> tresult {
    if index != 0 || out.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: guaranteed by the caller.
    guarded_ok(|| unsafe { out.write(info()) })
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        unsafe { write_info(0, info, || self.info.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        unsafe { write_info(index, info, || self.info.create_class_info()) }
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
        // SAFETY: `instance` is not null, so it is valid for writing a pointer.
        unsafe { instance.write(std::ptr::null_mut()) };
        guarded_call(|| {
            let proxy = ComWrapper::new(Vst3Proxy::new(lock(&self.host).clone()));
            let Some(unknown) = proxy.as_com_ref::<FUnknown>() else { return kNoInterface };
            let unknown = unknown.as_ptr();
            // SAFETY: the proxy is alive, and `queryInterface` adds a reference for the host.
            unsafe { ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), instance) }
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        unsafe { write_info(index, info, || self.info.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        unsafe { write_info(index, info, || self.info.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, host: *mut FUnknown) -> tresult {
        // SAFETY: VST3 guarantees that the host's pointers are null or valid.
        guarded_ok(|| *lock(&self.host) = unsafe { retain(host) })
    }
}
