import { useSignal } from '@preact/signals'
import { Check, Copy } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import type { AppProps } from '../../app/app.ts'
import { Button } from '../../ui/button.tsx'

const COPIED_MS = 2000

interface LinkFieldProps extends AppProps {
  readonly label: string
  readonly hint: string
  readonly tone: 'primary' | 'outlined'
  /** Missing while it loads. */
  readonly link?: string
}

export function LinkField({ app, label, hint, tone, link }: LinkFieldProps): VNode {
  const field = useRef<HTMLInputElement>(null)
  const isCopied = useSignal(false)
  useEffect(() => {
    const timer = setTimeout(() => {
      isCopied.value = false
    }, COPIED_MS)
    return () => clearTimeout(timer)
  }, [isCopied.value])

  const onCopy = async (): Promise<void> => {
    isCopied.value = field.current !== null && (await copy(field.current))
    if (!isCopied.value) app.notices.fail('The browser would not copy the link. It is selected, so copy it by hand.')
  }
  return (
    <div class="link-field">
      <label class="field">
        <span>
          {label} <small>{hint}</small>
        </span>
        <input ref={field} readOnly value={link ?? ''} onClick={(event) => event.currentTarget.select()} />
      </label>
      <Button
        tone={tone}
        icon={isCopied.value ? Check : Copy}
        aria-label={isCopied.value ? 'Copied' : `Copy the ${label.toLowerCase()}`}
        disabled={!link}
        onClick={onCopy}
      >
        {isCopied.value ? 'Copied' : 'Copy'}
      </Button>
    </div>
  )
}

async function copy(field: HTMLInputElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(field.value)
    return true
  } catch {
    // A page on plain http has no clipboard API.
    field.select()
    return document.execCommand('copy')
  }
}
