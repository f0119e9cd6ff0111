#include "replay/frame_store.hpp"

#include <algorithm>
#include <bit>
#include <new>

namespace sdd {
namespace {

constexpr std::size_t slab_bytes = 4 * std::size_t{max_captured_bytes};

}  // namespace

Frame FrameStore::allocate(std::uint32_t captured, std::uint32_t length) {
    const unsigned order = order_for(captured);
    Buffer* buffer = free_[order] != nullptr ? free_[order] : carve(std::size_t{1} << order);
    free_[order] = buffer->next_free;
    *buffer = {.captured = captured, .length = length, .order = order};
    return view(buffer);
}

Frame FrameStore::keep(const Record& record) {
    const Frame frame = allocate(static_cast<std::uint32_t>(record.bytes.size()), record.length);
    std::copy_n(record.bytes.data(), record.bytes.size(), frame.data);
    return frame;
}

void FrameStore::release(void* handle) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    Buffer*& first = free_[buffer->order];
    buffer->next_free = first;
    first = buffer;
}

Frame FrameStore::view(void* handle) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    return {handle, reinterpret_cast<std::uint8_t*>(buffer + 1) + headroom - buffer->added, buffer->captured,
            buffer->length};
}

Draft FrameStore::edit(void* handle, std::uint32_t extra) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    if (buffer->added + extra > headroom) return {};
    buffer->added += extra;
    buffer->captured += extra;
    buffer->length += extra;
    return {view(handle)};
}

Frame FrameStore::seal(void* handle, std::uint32_t length) noexcept {
    auto* buffer = static_cast<Buffer*>(handle);
    buffer->length = length;
    buffer->captured = std::min(buffer->captured, length);
    return view(handle);
}

Frame FrameStore::excerpt(void* handle, std::uint32_t offset, std::uint32_t bytes, std::uint32_t room) noexcept {
    const Frame whole = view(handle);
    const std::uint32_t start = std::min(offset, whole.readable);
    const std::uint32_t captured = std::min(bytes, whole.readable - start);
    const Frame part = allocate(room + captured, room + bytes);
    std::copy_n(whole.data + start, captured, part.data + room);
    return part;
}

unsigned FrameStore::order_for(std::size_t captured) {
    return static_cast<unsigned>(std::bit_width(sizeof(Buffer) + headroom + captured - 1));
}

FrameStore::Buffer* FrameStore::carve(std::size_t size) {
    if (left_in_slab_ < size) {
        slabs_.push_back(std::make_unique_for_overwrite<std::byte[]>(slab_bytes));
        left_in_slab_ = slab_bytes;
    }
    left_in_slab_ -= size;
    return new (slabs_.back().get() + left_in_slab_) Buffer;
}

}  // namespace sdd
