<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="iccpack" tests="{{ cases.len() }}" failures="{{ failures }}" errors="0">
  <testsuite name="iccpack verify" tests="{{ cases.len() }}" failures="{{ failures }}" errors="0" skipped="0">
{%- for case in cases %}
    <testcase classname="iccpack.verify" name="{{ case.name }}">
{%- if let Some(cause) = case.cause %}
      <properties><property name="cause" value="{{ cause }}"/></properties>
{%- endif %}
{%- if let Some(output) = case.output %}
{%- if let Some((reason, message)) = case.failure %}
      <failure type="{{ reason }}" message="{{ message }}">{{ output }}</failure>
{%- else %}
      <system-out>{{ output }}</system-out>
{%- endif %}
    {% endif -%}
    </testcase>
{%- endfor %}
  </testsuite>
</testsuites>
