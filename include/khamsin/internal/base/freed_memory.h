#pragma once

namespace khamsin::internal {

/// From now on the process keeps what its heap and PagedMemory free, for reuse. It is for runs that make all
/// their arrays anew again and again, whose every page the operating system would have to map each time.
void keep_freed_memory();

} // namespace khamsin::internal
