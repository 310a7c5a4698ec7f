import type { ComponentProps } from 'react'

const PATHS = {
  pencil: 'M4 16l1-4 8.5-8.5 3 3L8 15zM11.5 5.5l3 3',
  person: 'M10 9.5a3 3 0 100-6 3 3 0 000 6zM4 16.5c.5-3 3-4.5 6-4.5s5.5 1.5 6 4.5',
  bin: 'M4 6h12M8 6V3.5h4V6M5.5 6l.7 10.5h7.6L14.5 6',
  refresh: 'M16 10a6 6 0 11-2-4.5L16 7.5M16 3.5v4h-4',
}

export function Icon({ name }: { name: keyof typeof PATHS }) {
  return (
    <svg viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}

type Props = ComponentProps<'button'> & { icon: keyof typeof PATHS; label: string; of?: string }

/** `of` tells a screen reader which row's button this is. */
export function IconButton({ icon, label, of, ...rest }: Props) {
  return (
    <button className="icon" title={label} aria-label={of ? `${label}: ${of}` : label} {...rest}>
      <Icon name={icon} />
    </button>
  )
}
